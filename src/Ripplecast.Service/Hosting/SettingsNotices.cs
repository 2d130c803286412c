using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Hosting;

internal sealed record FileRefused(string Cause) : Notice
{
    public override string Describe() => $"the running settings are kept, because {Cause}";
}

internal sealed record RestartNeeded(IReadOnlyList<string> Keys) : Notice
{
    public override string Describe() =>
        $"the change of {string.Join(", ", Keys.Select(key => $"'{key}'"))} applies only after a restart";
}

internal sealed record LeftOutEntry(EntryKey Entry, string Cause);

internal sealed record EntriesLeftOut(IReadOnlyList<LeftOutEntry> Entries) : Notice
{
    public override string Describe() =>
        string.Join(". ", Entries.Select(one => $"{one.Entry} is left out: {one.Cause}"));
}
