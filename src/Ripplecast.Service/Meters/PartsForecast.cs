using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Portfolios;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Service.Meters;

/// <summary>The means of a meter's forecast, kept in memory for the sums that contain the meter.</summary>
/// <param name="Origin">The first hour's start.</param>
/// <param name="MeansKw">A week of hours; empty if the meter has no forecast.</param>
/// <param name="Periods">
/// The periods that were set for the meter or for its parts. Those of the site are not among them.
/// </param>
public sealed record MeterMeans(Instant Origin, float[] MeansKw, MeterPeriods Periods);

/// <summary>The summed forecasts of some meters, and what else a sum must know about them.</summary>
/// <param name="MeansKw">The sum for each hour of a week.</param>
public sealed record PartsForecast(double[] MeansKw)
{
    private const int MostNamed = 20;

    public static PartsForecast Empty => new(new double[MeterModel.Horizon]);

    /// <summary>The number of meters that count.</summary>
    public int Meters { get; init; }

    /// <summary>The number of meters whose first renewal of this run is still to come.</summary>
    public int Pending { get; init; }

    /// <summary>The number of meters that have no forecast.</summary>
    public int Unforecast { get; init; }

    /// <summary>The number of a fleet's meters that have been silent for too long.</summary>
    public int LeftCount { get; init; }

    /// <summary>The first of their names.</summary>
    public List<string> Left { get; init; } = [];

    /// <summary>
    /// Every meter that counts has reported until this time. The sum's later hours may still lack some of them.
    /// </summary>
    public Instant ReportedUntil { get; init; } = Clocks.End;

    /// <summary>
    /// The periods of the parts. A fleet's meters are too many, and reach a sum through their means alone.
    /// </summary>
    public MeterPeriods Periods { get; init; } = MeterPeriods.None;

    /// <summary>True while a part has not said what its periods are.</summary>
    public bool LacksPeriods { get; init; }

    /// <summary>
    /// True if the sum takes all its means from its parts. A fleet's sum does, because meters join and leave it. Any
    /// other sum is forecast better from its own hours.
    /// </summary>
    public bool GivesAllMeans { get; init; }

    /// <summary>The load of the present hour; null unless every part has a forecast and none is a fleet.</summary>
    public double? PresentKw =>
        this is { GivesAllMeans: false, Meters: > 0, Pending: 0, Unforecast: 0 } ? MeansKw[0] : null;

    /// <summary>A text that differs whenever a forecast that uses these parts would.</summary>
    public string Fingerprint =>
        Json.Write(
            new
            {
                MeansKw,
                Meters,
                Pending,
                Unforecast,
                LeftCount,
                Left,
                Periods,
            }
        );

    /// <summary>Adds up the forecasts of a sum's terms, wherever their meters are.</summary>
    public static async Task<PartsForecast> ReadAsync(SumSource sum, IMeters meters, Instant origin)
    {
        var total = Empty;
        foreach (var (part, sign) in sum.Terms)
        {
            total = total.Plus(await meters.AddForecastsAsync(part.Id, origin), sign);
        }

        return total with
        {
            GivesAllMeans = sum.Fleets.Any(),
        };
    }

    public static PartsForecast Of(IEnumerable<OwnerHost> meters, Instant origin)
    {
        var total = Empty;
        List<string> left = [];
        foreach (var meter in meters)
        {
            var snapshot = meter.Snapshot;
            bool isInFleet = meter.Entry.Source is FleetSource;
            if (snapshot.Outlook?.Means is not { } own)
            {
                total = total with { Pending = total.Pending + 1, LacksPeriods = !isInFleet };
                continue;
            }

            if (!isInFleet)
            {
                total = total with { Periods = own.Periods };
            }

            if (own.MeansKw.Length == 0)
            {
                total = total with { Unforecast = total.Unforecast + 1 };
            }
            else if (isInFleet && origin - snapshot.DataUntil > Portfolio.LeftAfter)
            {
                left.Add(meter.Name);
            }
            else
            {
                AddTo(total.MeansKw, own, origin);
                total = total with
                {
                    Meters = total.Meters + 1,
                    ReportedUntil = Instant.Min(total.ReportedUntil, snapshot.DataUntil),
                };
            }
        }

        return total with
        {
            LeftCount = left.Count,
            Left = FirstNames(left),
        };
    }

    public PartsForecast Plus(PartsForecast other, int sign = 1) =>
        new([.. MeansKw.Zip(other.MeansKw, (ownKw, otherKw) => ownKw + sign * otherKw)])
        {
            Meters = Meters + other.Meters,
            Pending = Pending + other.Pending,
            Unforecast = Unforecast + other.Unforecast,
            LeftCount = LeftCount + other.LeftCount,
            Left = FirstNames(Left.Concat(other.Left)),
            ReportedUntil = Instant.Min(ReportedUntil, other.ReportedUntil),
            Periods = Periods.Union(other.Periods),
            LacksPeriods = LacksPeriods || other.LacksPeriods,
        };

    /// <summary>
    /// Puts the summed means into the sum's own forecast wherever they know more: on a part's days away, and always for
    /// a fleet. On the sum's own days away, its own forecast stays. The bands come from the sum's own errors.
    /// </summary>
    /// <param name="notices">Receives what the forecast's reader should know about the parts.</param>
    public Forecast ApplyTo(Forecast own, MeterPeriods ownPeriods, DateTimeZone zone, List<Notice> notices)
    {
        if (GivesAllMeans && (Pending > 0 || Meters == 0))
        {
            notices.Add(Pending > 0 ? new PartsPending() : new NoPartReports());
            return own;
        }

        var isSumAway = ownPeriods.AwayTest();
        var isPartAway = Periods.AwayTest();
        bool TakesParts(LocalDate date) => !isSumAway(date) && (GivesAllMeans || (Unforecast == 0 && isPartAway(date)));

        bool[] takesParts = [.. own.Hours.Select(hour => TakesParts(hour.Time.InZone(zone).Date))];
        if (!takesParts.Contains(true))
        {
            return own;
        }

        var meansKw = own.Hours.Select((hour, i) => takesParts[i] ? MeansKw[i % MeansKw.Length] : hour.Mean);
        notices.AddRange(Notices(ownPeriods));
        return own.WithMeans([.. meansKw], zone);
    }

    /// <summary>
    /// At the turn of the hour some forecasts are an hour old. The hour that they lack takes the one a week earlier.
    /// </summary>
    private static void AddTo(double[] meansKw, MeterMeans own, Instant origin)
    {
        int count = own.MeansKw.Length;
        int shift = ((int)(origin - own.Origin).TotalHours % count + count) % count;
        for (int hour = 0; hour < meansKw.Length; hour++)
        {
            meansKw[hour] += own.MeansKw[(hour + shift) % count];
        }
    }

    private static List<string> FirstNames(IEnumerable<string> names) =>
        [.. names.Order(StringComparer.Ordinal).Take(MostNamed)];

    private IEnumerable<Notice> Notices(MeterPeriods ownPeriods)
    {
        if (!GivesAllMeans)
        {
            yield return new PartAway();
        }
        else if (ownPeriods.Exclude.Count > 0)
        {
            yield return new ExclusionsChangeOnlyBand();
        }

        if (Unforecast > 0)
        {
            yield return new PartsUnforecast(Unforecast);
        }

        if (LeftCount > 0)
        {
            yield return new PartsLeft(LeftCount, Left, Portfolio.LeftAfter.Days);
        }
    }
}
