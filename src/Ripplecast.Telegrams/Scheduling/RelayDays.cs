using NodaTime;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Telegrams.Scheduling;

/// <summary>A relay's past states, by day and by minute of the local clock.</summary>
internal sealed class RelayDays
{
    public const int Minutes = NodaConstants.MinutesPerDay;
    public const sbyte On = 1,
        Off = -1,
        Unknown = 0;

    /// <summary>No relay with a weekly pattern stays unchanged for this long, so the receiver was off.</summary>
    private static readonly Duration _longestRest = Duration.FromDays(8);

    private readonly Dictionary<LocalDate, sbyte[]> _states = [];
    private readonly ILookup<LocalDate, RelaySwitch> _switches;

    /// <param name="switches">At least one switch, oldest first.</param>
    /// <param name="gaps">The stretches in which the state is not known.</param>
    /// <param name="zone">The local clock.</param>
    public RelayDays(List<RelaySwitch> switches, List<Interval> gaps, DateTimeZone zone)
    {
        _switches = switches.ToLookup(change => change.Time.InZone(zone).Date);
        foreach (
            var (change, next) in switches
                .Zip(switches.Skip(1))
                .Where(pair => pair.Second.Time - pair.First.Time < _longestRest)
        )
        {
            Fill(change.Time.InZone(zone).LocalDateTime, next.Time.InZone(zone).LocalDateTime, change.IsOn ? On : Off);
        }

        // The ends are known for as long as two switches count as the same.
        var firstTime = switches[0].Time.InZone(zone).LocalDateTime;
        var lastTime = switches[^1].Time.InZone(zone).LocalDateTime;
        long edgeMinutes = (long)SwitchingSchedule.Tolerance.TotalMinutes;
        Fill(firstTime.PlusMinutes(-edgeMinutes), firstTime, switches[0].IsOn ? Off : On);
        Fill(lastTime, lastTime.PlusMinutes(edgeMinutes), switches[^1].IsOn ? On : Off);
        foreach (var gap in gaps)
        {
            var from = Instant.Max(gap.Start, switches[0].Time - SwitchingSchedule.Tolerance);
            var to = Instant.Min(gap.End, switches[^1].Time + SwitchingSchedule.Tolerance);
            Fill(from.InZone(zone).LocalDateTime, to.InZone(zone).LocalDateTime, Unknown);
        }

        Dates = [.. _states.Keys.Where(date => _states[date].AsSpan().ContainsAnyExcept(Unknown)).OrderDescending()];
    }

    /// <summary>The days of which anything is known, newest first.</summary>
    public List<LocalDate> Dates { get; }

    public static int MinuteOf(LocalDateTime time) => 60 * time.Hour + time.Minute;

    public sbyte[] StatesOn(LocalDate date) => _states[date];

    public IEnumerable<RelaySwitch> SwitchesAround(LocalDate date) =>
        _switches[date.PlusDays(-1)].Concat(_switches[date]).Concat(_switches[date.PlusDays(1)]);

    private void Fill(LocalDateTime from, LocalDateTime to, sbyte state)
    {
        for (var date = from.Date; date <= to.Date; date = date.PlusDays(1))
        {
            int first = date == from.Date ? MinuteOf(from) : 0,
                end = date == to.Date ? MinuteOf(to) : Minutes;
            if (end > first)
            {
                _states.TryAdd(date, new sbyte[Minutes]);
                _states[date].AsSpan(first..end).Fill(state);
            }
        }
    }
}
