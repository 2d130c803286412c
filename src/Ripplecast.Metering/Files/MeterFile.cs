using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>A meter file as it was understood. Every verb that takes one reads it through here.</summary>
/// <param name="Meters">One, unless a column names several.</param>
/// <param name="Conclusions">What was worked out, in plain words.</param>
/// <param name="Skips">What was left out.</param>
internal sealed record MeterFile(IReadOnlyList<MeterRecord> Meters, IReadOnlyList<string> Conclusions, SkipCounts Skips)
{
    /// <summary>Opens a file, or standard input for "-", and names it in any complaint.</summary>
    public static T Open<T>(string path, ReadOptions options, Func<RowSource, ReadOptions, T> read)
    {
        using var input = InputException.OpenRead(path);
        using var stream = input.CanSeek ? input : Spool(input, options.MostBytes);
        try
        {
            return read(new RowSource(stream, options), options);
        }
        catch (InputException error)
        {
            throw new InputException($"{(path == "-" ? "the input" : path)}: {error.Message}", error);
        }
    }

    public static MeterFile Read(RowSource source, ReadOptions options)
    {
        var skips = new SkipCounts();
        if (Nem12.Matches(source))
        {
            List<string> said = ["The file is NEM12, whose times are UTC+10 all year."];
            return Build(Nem12.Collect(source), options, new LayoutHints(StampPosition.Start, null, AreAllParts: true), 0, skips, said);
        }

        var table = new Table(source, options);
        var collector = new SeriesCollector(table);
        var meters = collector.Collect(skips);
        var all = meters.Values.SelectMany(series => series).ToList();
        bool needsZone = all.Exists(series => series.NeedsZone);
        if (needsZone && options.Zone is null)
        {
            throw new InputException(
                $"line {table.Rows().First().Line}: the times name no zone; give it with --timezone, such as Europe/Zurich or UTC");
        }

        table.Conclusions.AddRange(collector.IsDayToRow ? ["Each row holds a whole day."] : []);
        table.Conclusions.Add(
            (needsZone ? $"They are local times in {options.Zone!.Id}" : "They name their own zone")
                + (all.Exists(series => series.IsNewestFirst) ? ", newest first." : "."));
        var unitsAbove = table.Above.SelectMany(row => row.Cells).Select(Vocabulary.UnitIn).OfType<Unit>().Distinct().ToList();
        var hints = new LayoutHints(
            collector.IsDayToRow ? StampPosition.Start : collector.Times.Position,
            unitsAbove is [var only] ? only : null,
            AreAllParts: false);
        return Build(meters, options, hints, collector.Times.NumberedMs, skips, table.Conclusions);
    }

    /// <summary>The only meter, or the one of that name.</summary>
    public MeterRecord Single(string? name) => Meters.FirstOrDefault(meter => meter.Name == name) ?? (Meters is [var only] ? only
        : throw new InputException(
            $"the file holds {Meters.Count} meters; pick one with --meter: {Table.Quoted(Meters.Select(meter => meter.Name))}"));

    private static MeterFile Build(
        Dictionary<string, List<RawSeries>> meters,
        ReadOptions options,
        LayoutHints hints,
        long numberedMs,
        SkipCounts skips,
        List<string> conclusions)
    {
        long hours = 0;
        foreach (var series in meters.Values
            .SelectMany(series => series)
            .Where(series => series.Role != Role.Ignored || options.ImportColumns.Count > 0))
        {
            series.Settle(
                options.Zone ?? DateTimeZone.Utc,
                series.IntervalMs ?? numberedMs,
                series.Role is Role.Net or Role.Import ? skips : new SkipCounts());
            hours += series.Readings is [var first, .., var last] ? (last.TimeMs - first.TimeMs) / HourGrid.HourMs : 0;
        }

        if (meters.Count == 0 || hours > options.MostHours)
        {
            throw new InputException(meters.Count == 0
                ? "no row has a usable time"
                : $"the file spans more than {options.MostHours} hours over all its meters; split it");
        }

        // What holds for the first meter holds for all, so only its conclusions are kept.
        var records = meters
            .Select((meter, i) =>
                Named(meter.Key, meters.Count, () =>
                    new MeterBuilder(options, hints, skips, i == 0 ? conclusions : []).Build(meter.Key, meter.Value)))
            .ToList();
        return new MeterFile(records, conclusions, skips);
    }

    private static MeterRecord Named(string meter, int meterCount, Func<MeterRecord> build)
    {
        try
        {
            return build();
        }
        catch (InputException error) when (meterCount > 1)
        {
            throw new InputException($"meter '{meter}': {error.Message}", error);
        }
    }

    /// <summary>A pipe can be read only once, and the reader looks at the rows several times.</summary>
    private static FileStream Spool(Stream input, long mostBytes)
    {
        var copy = new FileStream(
            Path.GetTempFileName(), FileMode.Open, FileAccess.ReadWrite, FileShare.None, 4096, FileOptions.DeleteOnClose);
        var buffer = new byte[1 << 16];
        while (copy.Length <= mostBytes && input.Read(buffer) is > 0 and var count)
        {
            copy.Write(buffer, 0, count);
        }

        return copy;
    }
}
