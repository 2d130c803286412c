using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Gathers the series of a format that names each one's meter and channel.</summary>
internal sealed class Channels(FileContent content)
{
    private const int MostChannels = 100_000,
        MostOfOneMeter = 200;

    private readonly Dictionary<(string Meter, string Name), RawSeries> _byName = [];
    private readonly Dictionary<string, List<RawSeries>> _byMeter = [];

    public SkippedRows Skipped { get; } = new();

    /// <summary>Returns null for days and months, whose lengths vary and are taken from their spacing.</summary>
    public static long? FixedLengthMs(long lengthMs) =>
        lengthMs is > 0 and < 22 * Hours.HourGrid.HourMs ? lengthMs : null;

    public static string Describe(long? lengthMs) =>
        lengthMs is { } ms ? $"every {Spacing.Describe(ms)}" : "by the day or longer";

    /// <summary>A channel, opened if it is new.</summary>
    public RawSeries Get(string meter, string name, Func<string, RawSeries> open)
    {
        content.Options.Cancellation.ThrowIfCancellationRequested();
        if (!_byName.TryGetValue((meter, name), out var channel))
        {
            _byMeter.TryAdd(meter, []);
            _byName[(meter, name)] = channel = open(name);
            _byMeter[meter].Add(channel);
            channel.Position = _byMeter[meter].Count;
            channel.SkippedRows = Skipped;
            channel.Stamps = StampPosition.Start;
            if (_byName.Count > MostChannels || channel.Position > MostOfOneMeter)
            {
                throw new InputException(new TooManyChannels(MostChannels, MostOfOneMeter));
            }
        }

        return channel;
    }

    public Dictionary<string, List<RawSeries>> ResolveTimes(NodaTime.DateTimeZone? zone)
    {
        if (content.Options.RowFilters.Count > 0)
        {
            throw new InputException(new NoRowsToPick());
        }

        foreach (
            var channel in _byName.Values.Where(channel =>
                channel.Role != Role.Ignored || content.Options.ImportColumns.Count > 0
            )
        )
        {
            channel.ResolveTimes(
                zone ?? (channel.NeedsZone ? throw Table.NoZone("") : NodaTime.DateTimeZone.Utc),
                channel.IntervalMs ?? 0
            );
        }

        return _byMeter;
    }
}
