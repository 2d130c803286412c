using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;

namespace Ripplecast.Service.Meters.Owner;

internal enum PeriodKind
{
    Away,
    Exclude,
}

internal enum PeriodChange
{
    Add,
    Remove,
    Set,
}

/// <summary>The days away and excluded periods that a user has set for a meter or the site over HTTP or MQTT.</summary>
internal sealed record DeclaredPeriods(IReadOnlyList<string> Away, IReadOnlyList<string> Exclude)
{
    /// <summary>
    /// This many periods of each kind cover decades of holidays, and are still quick to search for every hour.
    /// </summary>
    private const int MostPeriods = 500;

    public static DeclaredPeriods Parse(string? json) =>
        json is null ? new([], []) : JsonSerializer.Deserialize<DeclaredPeriods>(json, Json.Options)!;

    /// <summary>Reads one period, a JSON list of periods, or periods separated by commas.</summary>
    /// <exception cref="InputException">An item is not a period.</exception>
    public static List<string> ReadPeriods(PeriodKind kind, string text, DateTimeZone zone)
    {
        try
        {
            var periods = text.TrimStart().StartsWith('[')
                ? JsonSerializer.Deserialize<List<string?>>(text)!.Select(period => period ?? "")
                : text.Split([',', '\n'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                    .Select(period => period.Trim('"'));
            return [.. periods.Select(period => Normalised(kind, period, zone))];
        }
        catch (Exception error)
            when (error is FormatException or JsonException or ArgumentOutOfRangeException or OverflowException)
        {
            throw new InputException(
                error is FormatException ? error.Message : "expected periods such as [\"2026-03-02/2026-03-15\"]",
                error
            );
        }
    }

    public IReadOnlyList<string> Of(PeriodKind kind) => kind == PeriodKind.Away ? Away : Exclude;

    /// <exception cref="InputException">There would be too many periods.</exception>
    public DeclaredPeriods With(PeriodKind kind, PeriodChange change, IReadOnlyList<string> periods)
    {
        var changed = change switch
        {
            PeriodChange.Add => Of(kind).Union(periods),
            PeriodChange.Remove => Of(kind).Except(periods),
            _ => periods.Distinct(),
        };
        List<string> sorted = [.. changed.Order(StringComparer.Ordinal)];
        return sorted.Count > MostPeriods
                ? throw new InputException($"at most {MostPeriods} such periods can be stored")
            : kind == PeriodKind.Away ? this with { Away = sorted }
            : this with { Exclude = sorted };
    }

    public ForecastOptions AddTo(ForecastOptions configured, DateTimeZone zone) =>
        configured with
        {
            Away = [.. configured.Away, .. Away.Select(TimeText.Days)],
            Excluded = [.. configured.Excluded, .. Exclude.Select(period => TimeText.Period(period, zone))],
        };

    public static string Text(DateInterval days) => $"{days.Start:R}/{days.End:R}";

    public static string Text(Interval period) => $"{Json.Stamp(period.Start)}/{Json.Stamp(period.End)}";

    /// <summary>Gives each period one spelling, so that it can be removed however the user writes it.</summary>
    private static string Normalised(PeriodKind kind, string period, DateTimeZone zone)
    {
        string text = kind == PeriodKind.Away ? Text(TimeText.Days(period)) : Text(TimeText.Period(period, zone));
        return text == period ? text : Normalised(kind, text, zone);
    }
}
