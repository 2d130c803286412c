using System.Globalization;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// Australia's NEM12: a 200 record opens a channel, and each 300 record is one of its days, always in UTC+10.
/// </summary>
internal sealed class Nem12 : IMeterFormat
{
    private const int MarketOffsetS = 10 * 3600;

    /// <summary>Some retailers leave out the 100 record that should come first.</summary>
    public bool Matches(FileContent content) =>
        content.Rows.Rows().Take(3).ToList() is var rows
        && (
            rows.Exists(row => row[0] == "100" && row[1].Equals("NEM12", StringComparison.OrdinalIgnoreCase))
            || (rows is [{ Cells: ["200", _, _, _, _, _, _, _, _, ..] }, { Cells: ["300", ..] }, ..])
        );

    public Dictionary<string, List<RawSeries>> Collect(FileContent content)
    {
        content.Evidence.Note(new FileIsNem(), Ground.Said);
        var channels = new Channels(content);
        RawSeries? channel = null;
        foreach (var row in content.Rows.Rows())
        {
            if (row[0] == "200")
            {
                channel = Open(row, channels);
            }
            else if (row[0] == "300")
            {
                AddDay(row, channel ?? throw new InputException(new DayBeforeChannel(row.Line)));
            }
            else if (row[0] is not ("100" or "400" or "500" or "900"))
            {
                channels.Skipped.Add(Skip.NotData, row.Line);
            }
        }

        return channels.ResolveTimes(null);
    }

    /// <summary>
    /// The suffix tells the direction: E is taken from the grid, B is fed into it, and the rest is reactive.
    /// </summary>
    private static RawSeries Open(Row row, Channels channels)
    {
        long intervalMs =
            int.TryParse(row[8], CultureInfo.InvariantCulture, out int minutes) && minutes > 0 && 1440 % minutes == 0
                ? minutes * 60_000L
                : throw new InputException(new CellIsNoLength(row.Line, row[8]));
        var unit = UnitText.OfCell(row[7]);
        var role = (row[7].Contains("VA", StringComparison.OrdinalIgnoreCase), row[4].ToUpperInvariant()) switch
        {
            (false, ['E', ..]) => Role.Import,
            (false, ['B', ..]) => Role.Export,
            _ => Role.Ignored,
        };
        return channels.Get(row[1], $"{row[4]}, every {minutes} min, in {row[7]}", category => new RawSeries(
            "channel",
            category
        )
        {
            Role = role,
            UnitText = unit,
            IntervalMs = intervalMs,
            Register = row[4],
        });
    }

    private static void AddDay(Row row, RawSeries channel)
    {
        long dayMs = Stamp.Parse(row[1])?.ToLocalMs(isDayFirst: true)
            ?? throw new InputException(new CellIsNoDate(row.Line, row[1]));
        long intervalMs = channel.IntervalMs!.Value;
        int count = (int)(Stamp.DayMs / intervalMs);

        // Quality N says that the zeros stand for no data.
        bool isNull = row[2 + count] == "N";
        for (int i = 0; i < count; i++)
        {
            double value =
                row[2 + i].Length == 0 && row.Cells.Length > 2 + count
                    ? double.NaN
                    : NumberText.Parse(row[2 + i], '.')
                        ?? throw new InputException(new DayValueIsNoNumber(row.Line, i + 1, count, row[2 + i]));
            channel.Add(new RowTime(dayMs + i * intervalMs, MarketOffsetS), isNull ? double.NaN : value);
        }
    }
}
