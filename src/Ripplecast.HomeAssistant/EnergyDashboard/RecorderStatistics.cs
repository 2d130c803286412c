using NodaTime;
using Ripplecast.ForeignJson;
using Ripplecast.Metering.Hours;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>What is read from a statistic.</summary>
/// <param name="Type">The member of each row.</param>
/// <param name="Units">The unit for each kind of quantity.</param>
internal sealed record StatisticKind(string Type, object Units)
{
    public static StatisticKind EnergyKwh { get; } = new("change", new { Energy = "kWh" });

    public static StatisticKind TemperatureC { get; } = new("mean", new { Temperature = "°C" });
}

/// <summary>A copy of some hourly long-term statistics: each hour's start, and its value.</summary>
internal sealed class RecorderStatistics(IReadOnlyList<string> statistics, StatisticKind kind)
{
    /// <summary>
    /// An answer of ten statistics over a quarter stays well under the 4 MB that the Supervisor's proxy passes.
    /// </summary>
    private const int StatisticsAtOnce = 10;
    private static readonly Duration _page = Duration.FromDays(90);

    /// <summary>The search for history stops after this many empty pages in a row, which is two years.</summary>
    private const int MostEmptyPages = 8;

    private readonly Dictionary<string, List<Reading>> _rows = statistics.ToDictionary(
        id => id,
        _ => new List<Reading>()
    );

    /// <summary>The rows of one statistic, oldest first.</summary>
    public List<Reading> this[string statistic] => _rows[statistic];

    /// <summary>Fetches the rows from an instant on, or all rows. Returns whether any row has changed.</summary>
    public async Task<bool> FetchAsync(
        HomeAssistantClient home,
        Instant? from,
        Instant now,
        CancellationToken cancellation
    )
    {
        var fetched = new Dictionary<string, List<Reading>>();
        foreach (string[] some in statistics.Chunk(StatisticsAtOnce))
        {
            foreach (var id in some)
            {
                fetched[id] = [];
            }

            int emptyPages = 0;
            for (var end = now; emptyPages < MostEmptyPages && !(end <= from); end -= _page)
            {
                var start = Instant.Max(end - _page, from ?? Clocks.Beginning);
                emptyPages =
                    await FetchPageAsync(home, some, new Interval(start, end), fetched, cancellation) > 0
                        ? 0
                        : emptyPages + 1;
            }
        }

        bool hasChanged = false;
        long fromMs = from?.ToUnixTimeMilliseconds() ?? 0;
        foreach (var (id, rows) in fetched)
        {
            List<Reading> all =
            [
                .. _rows[id].TakeWhile(row => row.TimeMs < fromMs),
                .. rows.OrderBy(row => row.TimeMs),
            ];
            hasChanged |= !all.SequenceEqual(_rows[id]);
            _rows[id] = all;
        }

        return hasChanged;
    }

    /// <summary>
    /// Home Assistant converts values to the requested unit. A row without the value counts as missing.
    /// </summary>
    private async Task<int> FetchPageAsync(
        HomeAssistantClient home,
        string[] ids,
        Interval page,
        Dictionary<string, List<Reading>> fetched,
        CancellationToken cancellation
    )
    {
        var query = new
        {
            StartTime = page.Start,
            EndTime = page.End,
            StatisticIds = ids,
            Period = "hour",
            Types = (string[])[kind.Type],
            kind.Units,
        };
        var answer = await home.CallAsync("recorder/statistics_during_period", query, cancellation);
        int count = 0;
        foreach (string id in ids)
        {
            foreach (var row in answer.Member(id).Items())
            {
                count++;
                if (
                    row.Number("start") is { } startMs
                    && row.Number(kind.Type) is { } value
                    && Math.Abs(value) < Reading.Largest
                    && startMs >= page.Start.ToUnixTimeMilliseconds()
                    && startMs < page.End.ToUnixTimeMilliseconds()
                )
                {
                    fetched[id].Add(new Reading((long)startMs, value));
                }
            }
        }

        return count;
    }
}
