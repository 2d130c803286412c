using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters;

internal static class Lists
{
    private const int ShownItems = 3;

    /// <summary>Names the first few items of a list.</summary>
    public static string Abridged(IEnumerable<string> items) =>
        string.Join(", ", items.Take(ShownItems)) + (items.Skip(ShownItems).Any() ? " and more" : "");
}

internal sealed record NoMessage(IReadOnlyList<string> Topics)
    : Notice(
        $"No message has come on {Lists.Abridged(Topics)} since the service started. "
            + "'ripplecast discover' lists the meters on the broker."
    );

/// <summary>No message has given a reading, and the last one was skipped.</summary>
internal sealed record MessagesSkipped(string Topic, Skip Reason)
    : Notice($"Messages come on {Topic}, and none matches. {CauseOf(Reason)}")
{
    private static string CauseOf(Skip reason) =>
        reason == Skip.Retained
            ? "The last was a retained one, whose age is unknown; the next live one will be read."
            : $"The last was skipped as '{SkipCounts.Label(reason)}'.";
}

internal sealed record FittingPreset(string Preset, string Topic);

/// <summary>No message has given a reading, and the last one held none of the mapped values.</summary>
internal sealed record MessagesUnmapped(string Topic, IReadOnlyList<string> Keys, IReadOnlyList<FittingPreset> Fitting)
    : Notice($"Messages come on {Topic}, and none matches. The last had {Describe(Keys)}. {RemedyBy(Fitting)}")
{
    private static string Describe(IReadOnlyList<string> keys) =>
        keys is [] or ["."] ? "no keys" : $"the keys {string.Join(", ", keys)}";

    private static string RemedyBy(IReadOnlyList<FittingPreset> fitting)
    {
        string presets = Lists.Abridged(fitting.Select(fit => $"preset {fit.Preset} with topic {fit.Topic}"));
        return fitting.Count > 0
            ? $"It would be read by {presets}."
            : "No preset fits; say under 'read' where the values are.";
    }
}

internal sealed record MeterSilent(long Minutes) : Notice($"No reading has come for {Minutes} minutes.");

internal sealed record CounterUnread(string Path)
    : Notice(
        $"The hours come from sampled power, although '{Path}' in the messages only grows. If that is the energy counter, add it to the entry under 'read', as 'import'."
    );

internal sealed record FleetMetersSilent(int Count, IReadOnlyList<string> Meters)
    : Notice($"{Count} of its meters have fallen silent: {Lists.Abridged(Meters)}.");

/// <param name="Topic">The topic of the first meter that was left out.</param>
internal sealed record FleetFull(int MaxMeters, string Topic)
    : Notice(
        $"It has reached its limit of {MaxMeters} meters, so the readings of further ones are lost, "
            + $"such as those on {Topic}. Raise its 'max_meters'."
    );

internal sealed record LoadUnusual(double LastHourKw)
    : Notice($"The last hour's {LastHourKw:G3} kW is far outside the forecast's band.");

internal sealed record MemberSilent() : Notice("It has fallen silent.");

internal sealed record MemberUnusual() : Notice("Its last hour was far outside the forecast's band.");
