using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// New Zealand's EIEP13A: a HDR record, then a DET record for each interval of each register, which starts a second
/// late.
/// </summary>
internal sealed class Eiep13A : IMeterFormat
{
    private const int Icp = 2;
    private const int Clock = 4;
    private const int Serial = 5;
    private const int Direction = 6;
    private const int Register = 7;
    private const int Start = 9;
    private const int End = 10;
    private const int Status = 11;
    private const int Kwh = 12;
    private const int MostLinesAbove = 5;
    private const int StandardOffsetS = 12 * 3600;
    private const long HalfHourMs = HourGrid.HourMs / 2;

    public bool Matches(FileContent content) =>
        content
            .Rows.Rows()
            .Take(MostLinesAbove)
            .Any(row => $"{row[0]},{row[1]}".Equals("HDR,ICPCONS", StringComparison.OrdinalIgnoreCase));

    public Dictionary<string, List<RawSeries>> Collect(FileContent content)
    {
        var channels = new Channels(content);
        foreach (var row in content.Rows.Rows().Where(row => !row[0].Equals("HDR", StringComparison.OrdinalIgnoreCase)))
        {
            // A DET record without a start means that the connection has no data.
            if (row[0].Equals("DET", StringComparison.OrdinalIgnoreCase) && row[Start].Length > 0)
            {
                Add(row, channels);
            }
            else
            {
                channels.Skipped.Add(Skip.NotData, row.Line);
            }
        }

        content.Evidence.Note(new FileIsEiep(), Ground.Said);
        var meters = channels.ResolveTimes(DateTimeZoneProviders.Tzdb["Pacific/Auckland"]);

        // The readings for billing hold the same energy as the half hours.
        foreach (var direction in meters.Values.SelectMany(meter => meter.GroupBy(channel => channel.Role)))
        {
            foreach (
                var channel in direction.Where(channel =>
                    channel.IntervalMs is null && direction.Any(other => other.IntervalMs is not null)
                )
            )
            {
                channel.Role = Role.Ignored;
                content.Evidence.Note(new CoarseChannelLeftOut(channel.Name), Ground.Said);
            }
        }

        return meters;
    }

    private static void Add(Row row, Channels channels)
    {
        long MinuteMs(int cell) =>
            Stamp.Parse(row[cell])?.ToLocalMs(isDayFirst: true) is >= Reading.EarliestMs and var localMs
                ? (localMs + 30_000) / 60_000 * 60_000
                : throw new InputException(new CellIsNoTime(row.Line, row[cell]));
        long startMs = MinuteMs(Start),
            spanMs = MinuteMs(End) - startMs;

        // Across a clock change a half hour seems an hour longer or shorter.
        long? lengthMs = Channels.FixedLengthMs(Math.Abs(spanMs - HalfHourMs) == HourGrid.HourMs ? HalfHourMs : spanMs);
        var role = row[Direction].ToUpperInvariant() switch
        {
            "X" => Role.Import,
            "I" => Role.Export,
            _ => throw new InputException(new DirectionUnknown(row.Line, row[Direction])),
        };
        string register = $"{row[Serial]} {row[Direction]} {row[Register]}";
        var channel = channels.Get(row[Icp], $"{register}, {Channels.Describe(lengthMs)}", name => new RawSeries(name)
        {
            Role = role,
            UnitText = new UnitText(Unit.Kwh),
            IntervalMs = lengthMs,
            Kind = ValueKind.Interval,
            Register = register,
        });
        double kwh = NumberText.IsMissing(row[Kwh])
            ? double.NaN
            : NumberText.Parse(row[Kwh], '.') ?? throw new InputException(new CellIsNoNumber(row.Line, row[Kwh]));
        channel.Add(
            new RowTime(startMs, row[Clock] == "NZST" ? StandardOffsetS : null),
            kwh,
            isEstimated: row[Status] == "ES"
        );
    }
}
