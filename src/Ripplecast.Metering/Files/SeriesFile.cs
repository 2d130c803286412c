using NodaTime;
using Ripplecast.Metering.Formats;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>A series for analysis: a plain table's 'value' column, or any meter file's load.</summary>
/// <param name="T">Each point's time: the 't' column, or steps counted from 1.</param>
/// <param name="Values">NaN marks a gap.</param>
/// <param name="Regressors">The other columns of numbers.</param>
public sealed record SeriesFile(double[] T, double[] Values, IReadOnlyDictionary<string, double[]> Regressors)
{
    private const int MostPoints = 20_000_000;

    /// <summary>The seconds in one unit of <see cref="T"/>, if it is a time.</summary>
    public double? UnitS { get; init; }

    /// <summary>
    /// The units of <see cref="T"/> from one point of a meter's load to the next; 1 for any other series.
    /// </summary>
    public double StepT { get; init; } = 1;

    /// <summary>The seconds from one point to the next, if <see cref="T"/> is a time.</summary>
    public double? StepS => UnitS * StepT;

    /// <summary>The instant at which <see cref="T"/> is 1, if the file has dates.</summary>
    public Instant? Start { get; init; }

    /// <summary>What its reader should know of how it was read.</summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <param name="ofMeter">Picks the meter of a meter file, and gives its load.</param>
    public static SeriesFile Read(
        IReadOnlyList<GivenFile> files,
        ReadOptions options,
        Func<MeterFile, SeriesFile> ofMeter
    )
    {
        if (files.Count == 1)
        {
            var unpacked = Archive.ReadAll(files, options, ReadPlain);
            unpacked.ThrowIfUnusable();
            if (unpacked.Parts is [{ Result: { } plain }])
            {
                return plain;
            }
        }

        var file = MeterFile.Read(files, options);
        return ofMeter(file) with { Warnings = file.Evidence.Warnings };
    }

    /// <summary>Returns null for a meter file.</summary>
    private static SeriesFile? ReadPlain(FileContent content)
    {
        if (IMeterFormat.Of(content) is not TableFormat)
        {
            return null;
        }

        var options = content.Options;
        var table = new Table(content);
        var times = TimeColumns.Find(table);
        var t = times is null
            ? table.Columns.FirstOrDefault(column =>
                column.Name.Equals("t", StringComparison.OrdinalIgnoreCase)
                || (column.Kind == CellKind.Number && column.Name.Is(Concept.Time))
            )
            : null;
        var numbers = table
            .Columns.Except(times?.Columns ?? [])
            .Where(column => column.Kind == CellKind.Number && column != t)
            .ToList();
        var value =
            options.ImportColumns is [var named] && (times is null || !times.HasTimeOfDay) ? table.Get(named)
            : options.ImportColumns.Count > 0 ? null
            : table.Columns.FirstOrDefault(column => column.Name.Equals("value", StringComparison.OrdinalIgnoreCase))
                ?? (times?.HasTimeOfDay != true && numbers is [var only] ? only : null);
        bool isMeterFile =
            times is not null
            && (
                value is null
                || options.Kind is not null
                || options.Unit is not null
                || options.MeterColumn is not null
                || options.IsWide
                || table.Columns.Any(column =>
                    column.Name.Is(Concept.Meter) || column.Name.Is(Concept.Unit) || column.Name.Is(Concept.Category)
                )
            );
        if (isMeterFile)
        {
            return null;
        }

        if (value is null)
        {
            throw new InputException(
                numbers.Count == 0
                    ? "there is no column of values"
                    : $"which is the series: {Table.Quoted(numbers.Select(column => column.Name))}? "
                        + $"Call it 'value', or name it with {Remedy.Of(ReadOption.Column)}"
            );
        }

        return Of(table, value, t, times, numbers.FindAll(column => column != value)) with
        {
            Warnings = content.Evidence.Warnings,
        };
    }

    /// <summary>The same series with a gap at every missing step.</summary>
    /// <exception cref="InputException">The times are not on an even grid.</exception>
    public SeriesFile Evenly()
    {
        double step = T.Zip(T.Skip(1), (a, b) => b - a).DefaultIfEmpty(1).Min();
        if (
            T.Length == 0
            || step <= 0
            || (T[^1] - T[0]) / step > MostPoints
            || T.Any(time => Math.Abs(Math.IEEERemainder(time - T[0], step)) > 0.05 * step)
        )
        {
            throw new InputException(
                T.Length == 0
                    ? "the series has no points"
                    : "this needs evenly spaced times, perhaps with gaps; 'harmonics' and 'regress' take any"
            );
        }

        int Place(double time) => (int)Math.Round((time - T[0]) / step);
        double[] Spread(double[] column)
        {
            double[] even = [.. Enumerable.Repeat(double.NaN, Place(T[^1]) + 1)];
            for (int i = 0; i < T.Length; i++)
            {
                even[Place(T[i])] = column[i];
            }

            return even;
        }

        return this with
        {
            T = [.. Enumerable.Range(0, Place(T[^1]) + 1).Select(place => T[0] + place * step)],
            Values = Spread(Values),
            Regressors = Regressors.ToDictionary(column => column.Key, column => Spread(column.Value)),
        };
    }

    public Instant? InstantAt(double t) => Start + Duration.FromSeconds((t - 1) * (UnitS ?? 0));

    private static SeriesFile Of(Table table, Column value, Column? t, TimeColumns? times, List<Column> others)
    {
        table.ChooseDecimalMark([value, .. others, .. t is null ? (Column[])[] : [t]]);
        var stamps = new List<RowTime>();
        var skippedLines = new List<int>();
        var rows = new List<(double T, double[] Cells)>();
        foreach (var row in table.Rows().Where(row => row[value.Index] != value.Name && !row[0].StartsWith('#')))
        {
            // A row with words where its time should be is a sum or a remark.
            double time = t is null ? rows.Count + 1 : table.NumberAt(row, t);
            var stamp = times?.Read(row);
            if (!double.IsNaN(time) && (times is null || stamp is not null) && !row[0].Says(Concept.Total))
            {
                if (stamp is not null)
                {
                    stamps.Add(stamp.Value);
                }

                rows.Add((time, [.. others.Prepend(value).Select(column => table.NumberAt(row, column))]));
            }
            else
            {
                skippedLines.Add(row.Line);
            }
        }

        if (skippedLines is [var firstSkipped, ..])
        {
            table.Evidence.Warn(new RowsAreNotData(skippedLines.Count, firstSkipped));
        }

        long[] sortedMs = [.. stamps.Select(stamp => stamp.LocalMs).Order()];
        foreach (long strayMs in sortedMs.Except(sortedMs[StrayDates.Kept(sortedMs.Length, i => sortedMs[i])]))
        {
            table.Evidence.Warn(StrayDates.Warning(strayMs));
            rows = [.. rows.Where((_, i) => stamps[i].LocalMs != strayMs)];
            stamps.RemoveAll(stamp => stamp.LocalMs == strayMs);
        }

        var series = new SeriesFile([.. rows.Select(row => row.T)], [], new Dictionary<string, double[]>());
        series = times is null || rows.Count == 0 ? series : Dated(series, stamps, times, table);
        int[] order = [.. Enumerable.Range(0, rows.Count).OrderBy(i => series.T[i])];
        double[] Cells(int column) => Array.ConvertAll(order, i => rows[i].Cells[column]);
        return series with
        {
            T = Array.ConvertAll(order, i => series.T[i]),
            Values = Cells(0),
            Regressors = others
                .Index()
                .DistinctBy(column => column.Item.Name)
                .ToDictionary(column => column.Item.Name, column => Cells(column.Index + 1)),
        };
    }

    /// <summary>
    /// Counts the usual spacing as one step. Months, quarters and years are whole steps, though their lengths differ.
    /// </summary>
    private static SeriesFile Dated(SeriesFile series, List<RowTime> stamps, TimeColumns times, Table table)
    {
        const double monthMs = 365.25 / 12 * Stamp.DayMs;
        bool needsZone = stamps.Exists(stamp => stamp.OffsetS is null);
        var zone = needsZone ? times.ZoneOfLocalTimes(table) : table.Options.Zone;
        if (times.HasTimeOfDay && needsZone && zone is null)
        {
            throw Table.NoZone($"line {table.Rows().First().Line}: ");
        }

        long[] instantsMs = LocalClock.ToInstants(
            stamps,
            zone ?? DateTimeZone.Utc,
            times.NumberedMs,
            new HashSet<int>()
        );
        if (instantsMs.Contains(LocalClock.Dropped))
        {
            throw new InputException("a time stands more than twice in the hour that autumn repeats");
        }

        long firstMs = instantsMs.Min();
        double stepMs = Math.Max(
            1,
            Spacing.Of([.. instantsMs.Distinct().Order().Select(timeMs => new Reading(timeMs, 0))]).UsualMs
        );
        stepMs = stepMs >= 28 * Stamp.DayMs ? Math.Round(stepMs / monthMs) * monthMs : stepMs;
        double Steps(long timeMs) =>
            (timeMs - firstMs) / stepMs is var steps
            && stepMs >= Stamp.DayMs
            && Math.Abs(Math.IEEERemainder(steps, 1)) < 0.12
                ? Math.Round(steps)
                : steps;
        return series with
        {
            T = Array.ConvertAll(instantsMs, timeMs => 1 + Steps(timeMs)),
            UnitS = stepMs / 1000,
            Start = Instant.FromUnixTimeMilliseconds(firstMs),
        };
    }
}
