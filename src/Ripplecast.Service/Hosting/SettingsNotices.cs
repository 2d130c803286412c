using System.Text.Json.Serialization;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Hosting;

internal sealed record FileRefused(string Cause) : Notice($"the running settings are kept, because {Cause}");

internal sealed record RestartNeeded(IReadOnlyList<string> Keys)
    : Notice($"the change of {string.Join(", ", Keys.Select(key => $"'{key}'"))} applies only after a restart");

internal sealed record TooManyEntries(int Limit)
    : Notice($"at most {Limit} entries can be stored; use a fleet for many meters");

internal sealed record EntryInFile(EntryKey Entry)
    : Notice($"{Entry} comes from the configuration file, and can be changed only there");

/// <summary>Changing or removing an entry would break another one.</summary>
/// <param name="Error">The error that the other entry would have.</param>
internal sealed record EntryNeeded(EntryKey Entry, EntryKey Other, bool IsRemoval, [property: JsonIgnore] string Error)
    : Notice(
        $"{Entry} cannot be {(IsRemoval ? "removed" : "changed in this way")}, because {Other} depends on it. "
            + $"Change {Other} first, or it would have this error: {Error}"
    );

/// <param name="Kind">"device" or "serial".</param>
internal sealed record DeviceNotListed(string Kind, string Device, IReadOnlyList<string> Listed)
    : Notice(
        $"the {Kind} '{Device}' is not one that 'devices' lists: {string.Join(", ", Listed.DefaultIfEmpty("none"))}"
    );

internal sealed record EntriesLeftOut(IReadOnlyList<EntryInvalid> Entries)
    : Notice(string.Join(". ", Entries.Select(one => $"{one.Entry} is left out: {one.Cause}")));
