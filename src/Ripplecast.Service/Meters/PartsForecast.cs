using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Portfolios;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;

namespace Ripplecast.Service.Meters;

/// <summary>The means of a meter's forecast, kept in memory for the sums that contain the meter.</summary>
/// <param name="Origin">The first hour's start.</param>
/// <param name="MeansKw">A week of hours; empty if the meter has no forecast.</param>
/// <param name="DataUntil">The time of its newest reading, or the end of its newest hour.</param>
internal sealed record MeterMeans(Instant Origin, float[] MeansKw, Instant DataUntil);

/// <summary>The summed forecasts of some meters. A sum over a fleet takes its means from it.</summary>
/// <param name="MeansKw">The sum for each hour of a week.</param>
/// <param name="Meters">The number of meters that count.</param>
/// <param name="Pending">The number of meters whose first forecast of this run is still to come.</param>
/// <param name="LeftCount">The number of a fleet's meters that have been silent for too long.</param>
/// <param name="Left">The first of their names.</param>
internal sealed record PartsForecast(double[] MeansKw, int Meters, int Pending, int LeftCount, List<string> Left)
{
    private const int MostNamed = 20;

    /// <summary>
    /// Every meter that counts has reported until this time. The sum's later hours may still lack some of them.
    /// </summary>
    public Instant ReportedUntil { get; init; } = Clocks.End;

    public static PartsForecast Empty => new(new double[MeterModel.Horizon], 0, 0, 0, []);

    /// <summary>Adds up the forecasts of a sum's terms, wherever their meters are.</summary>
    public static async Task<PartsForecast> ReadAsync(MeterSettings sum, IMeters meters, Instant origin)
    {
        var total = Empty;
        foreach (var (part, sign) in sum.Terms)
        {
            total = total.Plus(await meters.AddForecastsAsync(part.Id, origin), sign);
        }

        return total;
    }

    public static PartsForecast Of(IEnumerable<MeterHandle> meters, Instant origin)
    {
        double[] meansKw = new double[MeterModel.Horizon];
        List<string> left = [];
        int counted = 0,
            pending = 0;
        var reportedUntil = Clocks.End;
        foreach (var meter in meters)
        {
            if (meter.Snapshot.Means is not { } own)
            {
                pending++;
            }
            else if (own.MeansKw.Length > 0 && meter.Entry.Feed.IsFleet && origin - own.DataUntil > Portfolio.LeftAfter)
            {
                left.Add(meter.Name);
            }
            else if (own.MeansKw.Length > 0)
            {
                counted++;
                reportedUntil = Instant.Min(reportedUntil, own.DataUntil);
                AddTo(meansKw, own, origin);
            }
        }

        return new PartsForecast(meansKw, counted, pending, left.Count, FirstNames(left))
        {
            ReportedUntil = reportedUntil,
        };
    }

    public PartsForecast Plus(PartsForecast other, int sign = 1) =>
        new(
            [.. MeansKw.Zip(other.MeansKw, (ownKw, otherKw) => ownKw + sign * otherKw)],
            Meters + other.Meters,
            Pending + other.Pending,
            LeftCount + other.LeftCount,
            FirstNames(Left.Concat(other.Left))
        )
        {
            ReportedUntil = Instant.Min(ReportedUntil, other.ReportedUntil),
        };

    public bool HasSameValues(PartsForecast? other) =>
        other is not null && Pending == other.Pending && MeansKw.SequenceEqual(other.MeansKw);

    /// <summary>
    /// Puts the summed means into the sum's own forecast, whose bands come from the sum's own errors.
    /// </summary>
    public Forecast ApplyTo(Forecast own, DateTimeZone zone)
    {
        if (Pending > 0 || Meters == 0)
        {
            string cause = Pending > 0 ? "Some of its meters have no forecast yet" : "None of its meters reports";
            return own with { Notes = [.. own.Notes, $"{cause}, so the sum is forecast from its own hours."] };
        }

        string more = LeftCount > Left.Count ? $" and {LeftCount - Left.Count} more" : "";
        string note =
            $"These meters have been silent for more than {Portfolio.LeftAfter.Days} days, "
            + $"and do not count: {string.Join(", ", Left)}{more}.";
        return own.WithMeans(MeansKw, zone) with { Notes = LeftCount == 0 ? own.Notes : [.. own.Notes, note] };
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
}
