using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters;

internal static class Lists
{
    private const int ShownItems = 3;

    /// <summary>Names the first few items of a list.</summary>
    public static string Abridged(IEnumerable<string> items) =>
        string.Join(", ", items.Take(ShownItems)) + (items.Skip(ShownItems).Any() ? " and more" : "");
}

internal sealed record NoMessage(IReadOnlyList<string> Topics) : Notice
{
    public override string Describe() =>
        $"No message has come on {Lists.Abridged(Topics)} since the service started. "
        + "'ripplecast discover' lists the meters on the broker.";
}

/// <summary>No message has given a reading, and the last one was skipped.</summary>
internal sealed record MessagesSkipped(string Topic, Skip Reason) : Notice
{
    public override string Describe()
    {
        string cause =
            Reason == Skip.Retained
                ? "The last was a retained one, whose age is unknown; the next live one will be read."
                : $"The last was skipped as '{SkipCounts.Label(Reason)}'.";
        return $"Messages come on {Topic}, and none matches. {cause}";
    }
}

internal sealed record FittingPreset(string Preset, string Topic);

/// <summary>No message has given a reading, and the last one held none of the mapped values.</summary>
internal sealed record MessagesUnmapped(string Topic, IReadOnlyList<string> Keys, IReadOnlyList<FittingPreset> Fitting)
    : Notice
{
    public override string Describe()
    {
        string keys = Keys is [] or ["."] ? "no keys" : $"the keys {string.Join(", ", Keys)}";
        string presets = Lists.Abridged(Fitting.Select(fit => $"preset {fit.Preset} with topic {fit.Topic}"));
        string remedy =
            Fitting.Count > 0
                ? $"It would be read by {presets}."
                : "No preset fits; say under 'read' where the values are.";
        return $"Messages come on {Topic}, and none matches. The last had {keys}. {remedy}";
    }
}

internal sealed record MeterSilent(long Minutes) : Notice
{
    public override string Describe() => $"No reading has come for {Minutes} minutes.";
}

internal sealed record FleetMetersSilent(int Count, IReadOnlyList<string> Meters) : Notice
{
    public override string Describe() => $"{Count} of its meters have fallen silent: {Lists.Abridged(Meters)}.";
}

/// <param name="Topic">The topic of the first meter that was left out.</param>
internal sealed record FleetFull(int MaxMeters, string Topic) : Notice
{
    public override string Describe() =>
        $"It has reached its limit of {MaxMeters} meters, so the readings of further ones are lost, "
        + $"such as those on {Topic}. Raise its 'max_meters'.";
}

internal sealed record LoadUnusual(double LastHourKw) : Notice
{
    public override string Describe() => $"The last hour's {LastHourKw:G3} kW is far outside the forecast's band.";
}

internal sealed record MemberSilent : Notice
{
    public override string Describe() => "It has fallen silent.";
}

internal sealed record MemberUnusual : Notice
{
    public override string Describe() => "Its last hour was far outside the forecast's band.";
}
