using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

/// <summary>
/// Tracks when a meter last reported. It sees messages as they arrive, because readings may wait before they are
/// stored.
/// </summary>
/// <param name="source">Null for a meter without readings.</param>
/// <param name="sinceMs">The steady time from which the meter's messages could arrive.</param>
public sealed class MeterLiveness(ReadingSource? source, long sinceMs)
{
    /// <summary>
    /// A meter counts as silent after this multiple of its longest pause, but not before the shortest silence.
    /// </summary>
    private const int PausesOfSilence = 3;
    private const long ShortestSilenceMs = 15 * 60_000;

    /// <summary>Until this many pauses have been seen, the meter may be one that reports only once an hour.</summary>
    private const int PausesToLearnInterval = 5;
    private const long FirstSilenceMs = 2 * HourGrid.HourMs + ShortestSilenceMs;

    /// <summary>Messages this close are one report, sent on several topics.</summary>
    private const long ReportMs = 500;

    private const long PowerLifeMs = 15 * 60_000;
    private const int MostRegisters = 48;

    private readonly Lock _lock = new();
    private readonly Dictionary<Register, (long TimeMs, long ArrivalMs, double Value)> _latest = [];
    private readonly Dictionary<Register, RunningQuarter> _quarters = [];
    private long _longestPauseMs;
    private int _pauses;

    /// <summary>When its last reading arrived, by the steady clock; null if none has in this run.</summary>
    public long? HeardAtMs { get; private set; }

    public long SilentAfterMs =>
        source?.SilentAfterMs
        ?? Math.Max(
            source?.Feed.Mapping.LongestHoldMs ?? 0,
            _pauses < PausesToLearnInterval
                ? FirstSilenceMs
                : Math.Max(ShortestSilenceMs, PausesOfSilence * _longestPauseMs)
        );

    public long SilenceMs(long steadyMs) => steadyMs - (HeardAtMs ?? sinceMs);

    public bool IsSilent(long steadyMs) => SilenceMs(steadyMs) > SilentAfterMs;

    /// <summary>Returns whether the message may complete or correct an hour, and so should not wait.</summary>
    public bool NoteArrival(FeedResult message, long offsetMs, HourGrid grid)
    {
        lock (_lock)
        {
            bool isUrgent = message.UnitSymbol is not null;
            foreach (var (register, reading, isStamped) in message.Readings)
            {
                long timeMs = isStamped ? reading.TimeMs : reading.TimeMs + offsetMs;
                bool isKnown = _latest.TryGetValue(register, out var last);
                isUrgent |= grid.CanChangeHours(last.TimeMs, timeMs);

                // An old reading that is handed in late is not the power now.
                bool isPresent =
                    Math.Abs(message.ArrivalMs + offsetMs - timeMs) < PowerLifeMs && reading.Value != Reading.NoValue;
                if (isKnown || _latest.Count < MostRegisters)
                {
                    _latest[register] = (timeMs, message.ArrivalMs, isPresent ? reading.Value : double.NaN);
                    QuarterOf(register)?.Add(reading with { TimeMs = timeMs });
                }
            }

            if (message.Readings.Exists(found => found.Reading.Value != Reading.NoValue))
            {
                NotePause(message.ArrivalMs - HeardAtMs ?? 0);
                HeardAtMs = message.ArrivalMs;
            }

            return isUrgent;
        }
    }

    /// <summary>
    /// The sum of the power registers that have reported in the last quarter of an hour, in the mapping's unit.
    /// </summary>
    public double? PowerKw(long steadyMs)
    {
        lock (_lock)
        {
            var parts = _latest
                .Where(one => one.Key.Quantity == Quantity.PowerKw && steadyMs - one.Value.ArrivalMs < PowerLifeMs)
                .Select(one => one.Value.Value)
                .Where(double.IsFinite)
                .ToList();
            return parts.Count > 0 ? parts.Sum() : null;
        }
    }

    /// <summary>
    /// The mean load that the running quarter hour is heading for; null if that is not known. Power is used if the
    /// meter reports it, because a counter is often coarse.
    /// </summary>
    /// <param name="unitSymbol">The unit that the meter's sensor names.</param>
    public double? QuarterKw(long nowMs, string? unitSymbol)
    {
        lock (_lock)
        {
            double? SumKw(Quantity quantity)
            {
                var parts = _quarters
                    .Where(one => one.Key.Quantity == quantity)
                    .Select(one => one.Value.ExpectedMean(nowMs))
                    .OfType<double>()
                    .ToList();
                return
                    parts.Count > 0
                    && parts.Sum() * source!.Feed.Mapping.Correction(quantity, unitSymbol) is not double.NaN and var kw
                    ? kw
                    : null;
            }

            return _quarters.Count == 0
                ? null
                : SumKw(Quantity.PowerKw) ?? SumKw(Quantity.ImportKwh) - (SumKw(Quantity.ExportKwh) ?? 0);
        }
    }

    /// <summary>A large fleet's meters are spared the work.</summary>
    private RunningQuarter? QuarterOf(Register register)
    {
        if (source is null or FleetSource { IsLarge: true })
        {
            return null;
        }

        if (!_quarters.TryGetValue(register, out var quarter))
        {
            quarter = new RunningQuarter(isCounter: register.Quantity != Quantity.PowerKw);
            _quarters[register] = quarter;
        }

        return quarter;
    }

    private void NotePause(long pauseMs)
    {
        if (pauseMs >= ReportMs)
        {
            // A pause counts only up to the present limit. So one outage raises the limit a little, and regular long
            // pauses raise it fully.
            _longestPauseMs = Math.Max(_longestPauseMs, Math.Min(pauseMs, SilentAfterMs));
            _pauses++;
        }
    }
}
