using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Metering.Hours.Power;

namespace Ripplecast.Metering.Hours;

/// <summary>Receives a meter's net load at the resolution of its readings, while its hours are built.</summary>
public abstract class LoadRecorder
{
    private const long LongestStretchMs = 2 * HourGrid.HourMs;
    private const long LongestIdleMs = 96 * HourGrid.HourMs;
    private const double IdleKwh = 0.1;

    /// <summary>Adds the energy of a stretch, negative if it was exported. Stretches of several parts add up.</summary>
    public abstract void Add(long fromMs, long toMs, double kwh);

    /// <summary>
    /// Adds the load of a stretch of time. Power shows steps best, so counters are used only where power is missing.
    /// </summary>
    public void Add(PowerCurve power, List<Counter> counters, long fromMs, long toMs)
    {
        var byPower = power
            .Spans.Where(span => span.IsWhole)
            .Select(span => new Stretch(span.FromMs, span.ToMs, span.Kw * (span.ToMs - span.FromMs) / HourGrid.HourMs));
        var stretches = byPower.Any() ? byPower : counters.SelectMany(FromTickToTick);
        foreach (var stretch in stretches.Where(stretch => stretch.FromMs >= fromMs && stretch.FromMs < toMs))
        {
            Add(stretch.FromMs, stretch.ToMs, stretch.Kwh);
        }
    }

    /// <summary>A long stretch does not give the load of its single minutes, unless it has almost no energy.</summary>
    protected static bool GivesMinutes(long lengthMs, double kwh) =>
        lengthMs <= (Math.Abs(kwh) <= IdleKwh ? LongestIdleMs : LongestStretchMs);

    /// <summary>A coarse counter stands still between its ticks, though the load does not.</summary>
    private static IEnumerable<Stretch> FromTickToTick(Counter counter)
    {
        int sign = counter.Quantity == Quantity.ExportKwh ^ counter.IsNegated ? -1 : 1;
        long? stillFromMs = null;
        foreach (var stretch in counter.Stretches)
        {
            if (stretch is { IsKnown: true, Kwh: not 0 })
            {
                yield return new Stretch(stillFromMs ?? stretch.FromMs, stretch.ToMs, sign * stretch.Kwh);
            }

            stillFromMs = stretch.IsStanding ? stillFromMs ?? stretch.FromMs : null;
        }
    }
}
