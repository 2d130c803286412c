using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Calculates each series' hours as if it alone were the load. That makes series of any kind, unit and interval
/// comparable.
/// </summary>
internal sealed class SeriesEnergies(ReadOptions options)
{
    /// <summary>
    /// The tolerance as a share of the energy. It covers rounding and the error of integrating samples.
    /// </summary>
    private const double Tolerance = 0.02;

    /// <summary>Tariffs share only the hours in which they switch.</summary>
    private const double MostSharedEnergy = 0.2;

    private readonly Dictionary<RawSeries, List<MeterHour>> _hours = [];

    public static MeterHour Negated(MeterHour hour) =>
        hour with
        {
            ImportKwh = hour.ExportKwh,
            ExportKwh = hour.ImportKwh,
        };

    /// <summary>Whether the net load is the same, hour by hour.</summary>
    public static bool Agree(List<MeterHour> one, IEnumerable<MeterHour> other) =>
        one.Sum(hour => hour.FlowKw) is > 0 and var flowKwh
        && one.Concat(other.Select(Negated))
            .AggregateBy(hour => hour.Start, 0.0, (kwh, hour) => kwh + hour.LoadKw)
            .Sum(hour => Math.Abs(hour.Value))
            <= Tolerance * flowKwh;

    /// <summary>Returns an empty list if the series cannot be read as a load.</summary>
    public List<MeterHour> HoursOf(RawSeries series)
    {
        if (!_hours.TryGetValue(series, out var hours))
        {
            try
            {
                hours = new SeriesHours(
                    [series],
                    [],
                    options with
                    {
                        KeepsTrace = false,
                    },
                    new Evidence(),
                    new SkipCounts()
                ).Hours;
            }
            catch (InputException)
            {
                hours = [];
            }

            _hours[series] = hours;
        }

        return hours;
    }

    public Choice ChoiceOf(RawSeries series, ReadOption option) =>
        HoursOf(series) is [_, ..] hours
            ? Choice.Of(option.Key, series.Name, hours.Sum(hour => hour.ImportKwh))
            : new Choice(option.Key, series.Name, Kwh: null, $"needs {Remedy.Of(ReadOption.Unit)}");

    public bool IsSum(RawSeries total, IEnumerable<RawSeries> parts) =>
        Agree(HoursOf(total), parts.SelectMany(HoursOf));

    /// <summary>Export may be written with either sign.</summary>
    public bool IsDifference(RawSeries net, RawSeries import, RawSeries export) =>
        Agree(
            HoursOf(net),
            HoursOf(import).Concat(HoursOf(export).Select(hour => hour with { ImportKwh = 0, ExportKwh = hour.FlowKw }))
        );

    /// <summary>Whether a coarser series holds the same energy as a finer one, over the time that both cover.</summary>
    public bool IsCoarserCopy(RawSeries coarse, RawSeries fine)
    {
        var common = HoursOf(coarse)
            .Select(hour => hour.Start)
            .Intersect(HoursOf(fine).Select(hour => hour.Start))
            .ToHashSet();
        double Kwh(RawSeries series) =>
            HoursOf(series).Where(hour => common.Contains(hour.Start)).Sum(hour => hour.FlowKw);
        return Kwh(fine) > 0
            && Math.Abs(Kwh(coarse) - Kwh(fine)) <= Tolerance * Kwh(fine)
            && SpacingMs(coarse) >= 2 * SpacingMs(fine);
    }

    /// <summary>The number of days on which any of the series has an hour.</summary>
    public int DaysOf(IEnumerable<RawSeries> series) =>
        series
            .SelectMany(HoursOf)
            .Select(hour => hour.Start.InZone(options.Zone ?? DateTimeZone.Utc).Date)
            .Distinct()
            .Count();

    /// <summary>
    /// The ratio of the larger energy to the smaller, over the hours that both cover. It is 1 if they share none.
    /// </summary>
    public double RatioOnCommonHours(List<RawSeries> one, List<RawSeries> other)
    {
        var common = one.SelectMany(HoursOf)
            .Select(hour => hour.Start)
            .Intersect(other.SelectMany(HoursOf).Select(hour => hour.Start));
        var starts = common.ToHashSet();
        double Kwh(List<RawSeries> series) =>
            series.SelectMany(HoursOf).Where(hour => starts.Contains(hour.Start)).Sum(hour => hour.FlowKw);
        double oneKwh = Kwh(one),
            otherKwh = Kwh(other);
        return oneKwh == otherKwh ? 1 : Math.Max(oneKwh, otherKwh) / Math.Min(oneKwh, otherKwh);
    }

    public bool ShareHours(RawSeries one, RawSeries other) =>
        HoursOf(one).IntersectBy(HoursOf(other).Select(hour => hour.Start), hour => hour.Start).Any();

    public bool TakeTurns(List<RawSeries> series)
    {
        double sharedKwh = series
            .SelectMany(HoursOf)
            .GroupBy(hour => hour.Start, hour => hour.FlowKw)
            .Sum(hour => hour.Sum() - hour.Max());
        var totalsKwh = series.ConvertAll(one => HoursOf(one).Sum(hour => hour.FlowKw));
        return series.TrueForAll(one => HoursOf(one).Count > 0)
            && sharedKwh <= MostSharedEnergy * (totalsKwh.Sum() - totalsKwh.Max());
    }

    public static long SpacingMs(RawSeries series) =>
        series.IntervalMs ?? series.RowLengths?.UsualMs ?? Spacing.Of([.. series.Values]).UsualMs;
}
