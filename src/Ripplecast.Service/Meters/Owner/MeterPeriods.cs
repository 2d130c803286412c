using System.Text.Json;
using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering;

namespace Ripplecast.Service.Meters.Owner;

public enum PeriodKind
{
    Away,
    Exclude,
}

public enum PeriodChange
{
    Add,
    Remove,
    Set,
}

/// <summary>Days away and excluded periods, each as FIRST/LAST. This is also their stored form.</summary>
public sealed record MeterPeriods(IReadOnlyList<string> Away, IReadOnlyList<string> Exclude)
{
    /// <summary>
    /// This many periods of each kind cover decades of holidays, and are still quick to search for every hour.
    /// </summary>
    private const int MostPeriods = 500;

    public static MeterPeriods None { get; } = new([], []);

    /// <summary>The periods of a configuration's entry.</summary>
    public static MeterPeriods Of(ForecastOptions configured) =>
        new([.. configured.Away.Select(Text)], [.. configured.Excluded.Select(Text)]);

    public static MeterPeriods Parse(string? json) =>
        json is null ? None : JsonSerializer.Deserialize<MeterPeriods>(json, Json.Options)!;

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
                new PeriodInvalid(
                    error is FormatException ? error.Message : "expected periods such as [\"2026-03-02/2026-03-15\"]"
                ),
                error
            );
        }
    }

    public IReadOnlyList<string> Of(PeriodKind kind) => kind == PeriodKind.Away ? Away : Exclude;

    /// <exception cref="InputException">There would be too many periods.</exception>
    public MeterPeriods With(PeriodKind kind, PeriodChange change, IReadOnlyList<string> periods)
    {
        var changed = change switch
        {
            PeriodChange.Add => Of(kind).Union(periods),
            PeriodChange.Remove => Of(kind).Except(periods),
            _ => periods.Distinct(),
        };
        List<string> sorted = [.. changed.Order(StringComparer.Ordinal)];
        if (sorted.Count > MostPeriods)
        {
            throw new InputException(new TooManyPeriods(MostPeriods));
        }

        return kind == PeriodKind.Away ? this with { Away = sorted } : this with { Exclude = sorted };
    }

    public MeterPeriods Union(MeterPeriods other) =>
        new(
            [.. Away.Union(other.Away).Order(StringComparer.Ordinal)],
            [.. Exclude.Union(other.Exclude).Order(StringComparer.Ordinal)]
        );

    /// <summary>The options of a model that has exactly these periods.</summary>
    public ForecastOptions ToOptions(ModelKind model, DateTimeZone zone) =>
        new()
        {
            Model = model,
            Away = [.. Away.Select(TimeText.Days)],
            Excluded = [.. Exclude.Select(period => TimeText.Period(period, zone))],
        };

    /// <summary>Returns a test of whether a day is one of the days away.</summary>
    public Predicate<LocalDate> AwayTest()
    {
        var periods = Away.Select(TimeText.Days).ToList();
        return date => periods.Exists(days => days.Contains(date));
    }

    /// <summary>Returns a test of whether an instant is excluded.</summary>
    public Predicate<Instant> ExclusionTest(DateTimeZone zone)
    {
        var periods = Exclude.Select(period => TimeText.Period(period, zone)).ToList();
        return time => periods.Exists(period => period.Contains(time));
    }

    public bool Equals(MeterPeriods? other) =>
        other is not null && Away.SequenceEqual(other.Away) && Exclude.SequenceEqual(other.Exclude);

    public override int GetHashCode() => HashCode.Combine(Away.Count, Exclude.Count);

    public static string Text(DateInterval days) => $"{days.Start:R}/{days.End:R}";

    public static string Text(Interval period) => $"{Json.Stamp(period.Start)}/{Json.Stamp(period.End)}";

    /// <summary>Gives each period one spelling, so that it can be removed however the user writes it.</summary>
    private static string Normalised(PeriodKind kind, string period, DateTimeZone zone)
    {
        string text = kind == PeriodKind.Away ? Text(TimeText.Days(period)) : Text(TimeText.Period(period, zone));
        return text == period ? text : Normalised(kind, text, zone);
    }
}
