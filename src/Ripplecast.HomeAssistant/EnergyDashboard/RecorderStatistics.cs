using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>
/// A copy of the hourly long-term statistics that the meters need: each hour's start, and its energy in kWh.
/// </summary>
internal sealed class RecorderStatistics(IReadOnlyList<string> statistics)
{
    /// <summary>
    /// An answer of ten statistics over a quarter stays well under the 4 MB that the Supervisor's proxy passes.
    /// </summary>
    private const int StatisticsAtOnce = 10;
    private static readonly Duration _page = Duration.FromDays(90);

    /// <summary>The search for history stops after this many empty pages in a row, which is two years.</summary>
    private const int MostEmptyPages = 8;

    private readonly Dictionary<string, List<Reading>> _rows =
        statistics.ToDictionary(id => id, _ => new List<Reading>());

    /// <summary>The rows of one statistic, oldest first.</summary>
    public List<Reading> this[string statistic] => _rows[statistic];

    /// <summary>Fetches the rows from an instant on, or all rows. Returns whether any row has changed.</summary>
    public async Task<bool> FetchAsync(
        HomeAssistantClient home, Instant? from, Instant now, CancellationToken cancellation)
    {
        var fetched = new Dictionary<string, List<Reading>>();
        foreach (string[] some in statistics.Chunk(StatisticsAtOnce))
        {
            Array.ForEach(some, id => fetched[id] = []);
            int emptyPages = 0;
            for (var end = now; emptyPages < MostEmptyPages && !(end <= from); end -= _page)
            {
                var start = Instant.Max(end - _page, from ?? Clocks.Beginning);
                emptyPages = await FetchPageAsync(home, some, new Interval(start, end), fetched, cancellation) > 0
                    ? 0
                    : emptyPages + 1;
            }
        }

        bool hasChanged = false;
        long fromMs = from?.ToUnixTimeMilliseconds() ?? 0;
        foreach (var (id, rows) in fetched)
        {
            List<Reading> all =
                [.. _rows[id].TakeWhile(row => row.TimeMs < fromMs), .. rows.OrderBy(row => row.TimeMs)];
            hasChanged |= !all.SequenceEqual(_rows[id]);
            _rows[id] = all;
        }

        return hasChanged;
    }

    /// <summary>
    /// Home Assistant converts values to the requested unit. A row without a 'change' counts as missing.
    /// </summary>
    private static async Task<int> FetchPageAsync(
        HomeAssistantClient home,
        string[] ids,
        Interval page,
        Dictionary<string, List<Reading>> fetched,
        CancellationToken cancellation)
    {
        var query = new
        {
            StartTime = page.Start,
            EndTime = page.End,
            StatisticIds = ids,
            Period = "hour",
            Types = (string[])["change"],
            Units = new { Energy = "kWh" },
        };
        var answer = await home.CallAsync("recorder/statistics_during_period", query, cancellation);
        int count = 0;
        foreach (string id in ids)
        {
            foreach (var row in answer.Member(id).Items())
            {
                count++;
                if (row.Number("start") is { } startMs
                    && row.Number("change") is { } kwh
                    && Math.Abs(kwh) < Reading.Largest
                    && startMs >= page.Start.ToUnixTimeMilliseconds() && startMs < page.End.ToUnixTimeMilliseconds())
                {
                    fetched[id].Add(new Reading((long)startMs, kwh));
                }
            }
        }

        return count;
    }
}
