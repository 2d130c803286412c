using NodaTime;

namespace Ripplecast.Relays.Identification;

/// <summary>
/// Detects a timer in the house that is set to a relay's usual time. A timer also makes its step on the days when the
/// relay does not start.
/// </summary>
/// <param name="log">All telegrams, in the order of time.</param>
/// <param name="riseKw">Gives the load's step a number of hours after a telegram.</param>
internal sealed class TimerCheck(HeardRelay relay, List<LoggedTelegram> log, Func<LoggedTelegram, int, double?> riseKw)
{
    private const double SameMinutes = 10,
        LateHours = 6;
    private const int LeastDays = 2;

    private readonly List<LoggedTelegram> _starts = relay.Starts;
    private readonly Dictionary<int, double> _kwByTimeOfDay = [];

    /// <summary>The part of the step at a start that a timer explains. It is usually 0.</summary>
    public double KwAt(LoggedTelegram start)
    {
        int timeOfDay = (int)(start.Time.InUtc().TimeOfDay.TickOfDay / NodaConstants.TicksPerMinute / SameMinutes);
        return _kwByTimeOfDay.TryGetValue(timeOfDay, out double kw) ? kw : _kwByTimeOfDay[timeOfDay] = Measure(start);
    }

    private static bool IsNear(LoggedTelegram telegram, Instant time) =>
        Math.Abs((telegram.Time - time).TotalMinutes) < SameMinutes;

    private double Measure(LoggedTelegram start)
    {
        int firstDay = (int)(log[0].Time - start.Time).TotalDays,
            lastDay = (int)(log[^1].Time - start.Time).TotalDays;
        var days = Enumerable
            .Range(firstDay, lastDay - firstDay + 1)
            .Select(day => (Day: day, Time: start.Time + Duration.FromDays(day)))
            .ToList();
        var without = days.FindAll(day => !_starts.Exists(other => IsNear(other, day.Time)));
        var steps = without
            .Select(day => (day.Time, Kw: riseKw(start, 24 * day.Day)))
            .Where(step => step.Kw is not null)
            .ToList();
        if (days.Count - without.Count < LoadSteps.LeastSteps || steps.Count < LeastDays)
        {
            return 0;
        }

        // A timer makes the same step each day, which other appliances do not.
        int Agreeing(double usualKw) =>
            steps.Count(step => Math.Abs(step.Kw!.Value - usualKw) <= LoadSteps.AgreementShare * usualKw);
        double kw = steps.Select(step => step.Kw!.Value).MaxBy(Agreeing);
        bool isRegular = kw >= LoadSteps.LeastKw && Agreeing(kw) >= Math.Max(LeastDays, steps.Count / 2.0);
        var sure = steps.FindAll(step => SurelyDidNotStartAt(step.Time));
        bool isConfirmed = sure.Count > 0 && 2 * sure.Count(step => step.Kw > kw / 2) >= sure.Count;
        return isRegular && isConfirmed && !FollowsRelay(days.ConvertAll(day => day.Time), kw) ? kw : 0;
    }

    /// <summary>
    /// True if the full step also occurs when the relay starts at unusual times, where no timer can contribute.
    /// </summary>
    private bool FollowsRelay(List<Instant> usualTimes, double timerKw)
    {
        var stepsKw = _starts.ToLookup(
            start => usualTimes.Exists(time => IsNear(start, time)),
            start => riseKw(start, 0)
        );
        var (usual, odd) = (stepsKw[true].OfType<double>().Order().ToList(), stepsKw[false].OfType<double>().ToList());
        double usualKw = usual.ElementAtOrDefault(usual.Count / 2);
        return 2 * odd.Count(kw => kw > usualKw - timerKw / 2) > odd.Count;
    }

    /// <summary>
    /// A missed telegram looks like a timer. In that case the load is already on when the telegram's repeat arrives.
    /// </summary>
    private bool SurelyDidNotStartAt(Instant time) =>
        relay.WasOnAt(time)
        || log.Exists(telegram => IsNear(telegram, time))
        || (
            _starts.Find(start => start.Time > time) is { } late
            && (late.Time - time).TotalHours < LateHours
            && riseKw(late, 0) > LoadSteps.LeastKw
        );
}
