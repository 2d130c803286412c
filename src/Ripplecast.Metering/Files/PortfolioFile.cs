using System.Runtime.ExceptionServices;
using Ripplecast.Metering.Formats;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// A file of many meters, read in little memory. A large table is sorted into temporary files by meter. Each of those
/// is then read like any meter file.
/// </summary>
/// <param name="Meters">The meters, sorted by name.</param>
/// <param name="Warnings">What is in doubt.</param>
public sealed record PortfolioFile(IReadOnlyList<CompactMeter> Meters, IReadOnlyList<string> Warnings)
{
    /// <summary>A part of this size takes about 100 MB while it is read.</summary>
    private const long UsualPartBytes = 12 << 20;

    private const int MostWarnings = 20;

    /// <summary>
    /// The column of meters is sought in this many rows. They hold years of one meter's quarter hours.
    /// </summary>
    private const int SampledRows = 250_000;

    /// <summary>Progress is reported after this many rows.</summary>
    private const int ReportedRows = 1 << 16;

    /// <summary>Sorting the rows takes about this share of the time.</summary>
    private const double SortingShare = 0.3;

    /// <param name="files">The files. Several are joined in memory.</param>
    /// <param name="options">What the user has said about the file.</param>
    /// <param name="report">Receives the share of the work that is done. Several threads may call it.</param>
    /// <param name="partBytes">The size of the parts.</param>
    public static PortfolioFile Read(
        IReadOnlyList<GivenFile> files,
        ReadOptions options,
        Action<double> report,
        long partBytes = UsualPartBytes
    )
    {
        options = options with { ExpectsManyMeters = true };
        if (files.Count == 1)
        {
            var unpacked = Archive.ReadAll(files, options, content =>
                InParts(content, report, (int)(content.Stream.Length / partBytes) + 1)
            );
            if (unpacked.Parts is [{ Result: { } sorted }])
            {
                return sorted;
            }
        }

        return Join([Compact(MeterFile.Read(files, options))]);
    }

    /// <summary>Returns null unless the file is a large table with a column of meters.</summary>
    private static PortfolioFile? InParts(FileContent content, Action<double> report, int partCount)
    {
        if (partCount == 1 || content.Options.IsWide || IMeterFormat.Of(content) is not TableFormat)
        {
            return null;
        }

        var table = new Table(content.WithRows(() => content.Rows.Rows().Take(SampledRows), content.Options));
        if (TableFormat.MeterColumnOf(table) is not { } meters)
        {
            return null;
        }

        var options = content.Options with { MeterColumn = $"{meters.Index + 1}" };
        var spools = Enumerable.Range(0, partCount).Select(_ => new RowSpool()).ToList();
        try
        {
            var head = content.Rows.Rows().TakeWhile(row => row.Line < table.FirstLine).ToList();
            Sort(content, table.FirstLine, meters, spools, share => report(SortingShare * share));
            var parts = spools
                .Where(spool => spool.Count > 0)
                .Select(spool => content.WithRows(() => head.Concat(spool.Rows()), options));
            return Join(ReadAll([.. parts], share => report(double.Lerp(SortingShare, 1, share))));
        }
        finally
        {
            foreach (var spool in spools)
            {
                spool.Dispose();
            }
        }
    }

    /// <summary>Deals the meters out to the parts in turn, so that the parts are of similar size.</summary>
    private static void Sort(
        FileContent content,
        int firstLine,
        Column meters,
        List<RowSpool> spools,
        Action<double> report
    )
    {
        var spoolOf = new Dictionary<string, RowSpool>();
        foreach (var (count, row) in content.Rows.Rows().SkipWhile(row => row.Line < firstLine).Index())
        {
            if (!spoolOf.TryGetValue(row[meters.Index], out var spool))
            {
                spool = spools[spoolOf.Count % spools.Count];
                spoolOf[row[meters.Index]] = spool;
            }

            spool.Add(row);
            if (count % ReportedRows == 0)
            {
                report((double)content.Stream.Position / content.Stream.Length);
            }
        }
    }

    private static PortfolioFile[] ReadAll(List<FileContent> parts, Action<double> report)
    {
        try
        {
            return ParallelWork.Map(parts, ReadWhole, report);
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
            throw;
        }
    }

    private static PortfolioFile ReadWhole(FileContent content) => Compact(MeterFile.Of(content));

    private static PortfolioFile Compact(MeterFile file) =>
        new([.. file.Meters.Select(meter => new CompactMeter(meter))], file.Evidence.Warnings);

    private static PortfolioFile Join(PortfolioFile[] parts)
    {
        if (parts.All(part => part.Meters.Count == 0))
        {
            throw new InputException("no meter has two readings or more");
        }

        List<string> warnings = [.. parts.SelectMany(part => part.Warnings).Distinct()];
        if (warnings.Count > MostWarnings)
        {
            warnings = [.. warnings.Take(MostWarnings), $"{warnings.Count - MostWarnings} more warnings are hidden."];
        }

        return new PortfolioFile(
            [.. parts.SelectMany(part => part.Meters).OrderBy(meter => meter.Name, StringComparer.Ordinal)],
            warnings
        );
    }
}
