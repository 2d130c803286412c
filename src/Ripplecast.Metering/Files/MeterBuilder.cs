using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Turns one meter's series into its record, and checks the result against the other data in the file.
/// </summary>
/// <param name="options">The user's options.</param>
/// <param name="evidence">Receives what is concluded.</param>
/// <param name="skips">Receives what is left out.</param>
/// <param name="counted">The tables whose skipped rows have been counted already.</param>
internal sealed class MeterBuilder(
    ReadOptions options,
    Evidence evidence,
    SkipCounts skips,
    HashSet<SkippedRows> counted
)
{
    private readonly Plausibility _plausibility = new(options, evidence);

    public MeterRecord Build(string name, List<RawSeries> all)
    {
        var energies = new SeriesEnergies(options);
        var (import, export) = new SeriesChoice(options, evidence, energies).Of(all);
        List<RawSeries> chosen = [.. import, .. export];
        foreach (var series in chosen)
        {
            CounterCrossCheck.Apply(series, all, options, evidence);
        }

        var builder = new SeriesHours(
            import,
            export,
            options,
            evidence,
            skips,
            all.Find(series => series.Role == Role.Quality)
        );
        foreach (var series in chosen)
        {
            ReportLosses(series);
        }

        // The series of one kind of row share its rows.
        foreach (var sameRows in chosen.GroupBy(series => series.Category))
        {
            skips.Add(Skip.Duplicate, sameRows.Max(series => series.Duplicates));
            skips.Add(Skip.BadTime, sameRows.Max(series => series.StrayCount));
        }

        Dictionary<Instant, double> Hourly(IEnumerable<Reading> readings) =>
            readings
                .Where(reading => !double.IsNaN(reading.Value))
                .GroupBy(reading => builder.Grid.StartOf(reading.TimeMs - (builder.StampsEnd ? 1 : 0)))
                .ToDictionary(
                    hour => Instant.FromUnixTimeMilliseconds(hour.Key),
                    hour => hour.Average(reading => reading.Value)
                );
        Dictionary<Instant, double> Weather(Role role) =>
            all.Find(series => series.Role == role) is { } series ? Hourly(Possible(series)) : [];
        var relays = all.Where(series => series.Role == Role.Relay)
            .SelectMany(series =>
                Hourly(series.Readings)
                    .Select(hour =>
                        (Start: hour.Key, Relay: series.Column[Roles.RelayPrefix.Length..], Share: hour.Value)
                    )
            )
            .GroupBy(hour => hour.Start)
            .ToDictionary(
                hour => hour.Key,
                hour =>
                    hour.DistinctBy(one => one.Relay)
                        .ToDictionary(one => one.Relay, one => CheckedShare(one.Relay, one.Share))
            );
        var first = Instant.FromUnixTimeMilliseconds(
            builder.Hours.Count > 0 ? builder.FirstMs!.Value : throw new InputException(new TooFewReadings())
        );
        _plausibility.CheckHours(builder.Hours, chosen, all);
        CheckNet(builder.Hours, all.Except(chosen), energies);
        return new MeterRecord(name, builder.Grid, builder.Hours, first, Weather(Role.Temperature), relays)
        {
            Trace = builder.Trace as LoadTrace,
            OwnSpacing = builder.Trace as SpacedLoad,
            IrradiancesWPerM2 = Weather(Role.Irradiance),
        };
    }

    private static double CheckedShare(string relay, double share) =>
        share is >= 0 and <= 1
            ? share
            : throw new InputException(new RelayShareOutOfRange(Roles.RelayPrefix + relay, share));

    /// <summary>Reports the values that a series has lost, and checks that it is plausible.</summary>
    private void ReportLosses(RawSeries series)
    {
        foreach (var warning in series.Warnings)
        {
            evidence.Warn(warning);
        }

        // A later file may have given the value for a placeholder.
        int unknown = Math.Min(series.Placeholders.Count, series.Readings.Count - series.Values.Count());
        if (unknown > 0)
        {
            evidence.Warn(new PlaceholdersAreMissing(series.Name, unknown, series.Placeholders.Mark));
        }

        if (counted.Add(series.SkippedRows))
        {
            foreach (var (reason, count) in series.SkippedRows.Counts)
            {
                skips.Add(reason, count);
            }
        }

        _plausibility.CheckSeries(series);
    }

    /// <summary>Returns the weather values in °C or W/m². Impossible values are reported and skipped.</summary>
    private List<Reading> Possible(RawSeries series)
    {
        bool isFahrenheit =
            series.Role == Role.Temperature
            && (
                series.Name.Contains("°F", StringComparison.Ordinal)
                || series.Name.EndsWith("(F)", StringComparison.Ordinal)
                || series.Name.EndsWith("_f", StringComparison.OrdinalIgnoreCase)
            );
        var readings = series
            .Values.Select(reading => isFahrenheit ? reading with { Value = (reading.Value - 32) / 1.8 } : reading)
            .ToLookup(reading =>
                series.Role == Role.Temperature
                    ? HourWeather.IsTemperature(reading.Value)
                    : HourWeather.IsIrradiance(reading.Value)
            );
        foreach (var warning in series.Warnings)
        {
            evidence.Warn(warning);
        }

        if (readings[false].ToList() is [var first, ..] odd)
        {
            evidence.Warn(
                new WeatherImpossible(
                    series.Name,
                    odd.Count,
                    first.Value,
                    Instant.FromUnixTimeMilliseconds(first.TimeMs)
                )
            );
        }

        return [.. readings[true]];
    }

    private void CheckNet(List<MeterHour> hours, IEnumerable<RawSeries> others, SeriesEnergies energies)
    {
        if (
            options.ImportColumns.Count == 0
            && others.FirstOrDefault(series => series.Role == Role.Net && series.Name.Says(Concept.Net)) is { } net
            && energies.HoursOf(net) is [_, ..] netHours
        )
        {
            if (
                SeriesEnergies.Agree(netHours, hours)
                || SeriesEnergies.Agree(netHours.ConvertAll(SeriesEnergies.Negated), hours)
            )
            {
                evidence.Note(new NetAgrees(net.Name), Ground.Proved);
            }
            else
            {
                evidence.Doubt(new NetDisagrees(net.Name));
            }
        }
    }
}
