using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Cli.Backtests;

/// <summary>One step of a backtest's round.</summary>
/// <param name="ActualKw">NaN if the step was not measured.</param>
internal readonly record struct ScoredStep(ForecastHour Model, ForecastHour Naive, double ActualKw);

/// <summary>Splits the rounds of one backtest into steps, by the pattern that was known at each origin.</summary>
/// <param name="known">The subject's hours, oldest first.</param>
internal sealed class StepSplitter(List<KnownHour> known, SiteCalendar calendar, int stepMinutes)
{
    private readonly QuarterPattern _pattern = new(calendar);
    private readonly Dictionary<Instant, QuarterOffsets> _quarters = known
        .Where(hour => hour.Quarters is not null)
        .ToDictionary(hour => hour.Start, hour => hour.Quarters!.Value);
    private int _learnt;

    /// <summary>Rounds must come oldest first. The naive forecast repeats the steps of a week earlier.</summary>
    public List<ScoredStep> Split(BacktestRound round)
    {
        if (stepMinutes == 60)
        {
            return
            [
                .. round.ActualKw.Select(
                    (actualKw, i) => new ScoredStep(round.Forecast.Hours[i], round.Naive.Hours[i], actualKw)
                ),
            ];
        }

        if (_quarters.Count == 0)
        {
            throw new InputException(
                $"the load has no readings within its hours, so steps of {stepMinutes} minutes cannot be scored"
            );
        }

        for (; _learnt < known.Count && known[_learnt].Start < round.Forecast.Origin; _learnt++)
        {
            if (known[_learnt] is { Quarters: { } quarters } hour)
            {
                _pattern.Learn(hour.Start, hour.LoadKw, quarters);
            }
        }

        ScoredStep Score(ForecastHour step, int number)
        {
            var (i, within) = Math.DivRem(number, 60 / stepMinutes);
            var naive = round.Naive.Hours[i];
            var weeksBefore = Duration.FromDays(7 * (1 + (naive.Time - round.Forecast.Origin).Days / 7));
            double naiveOffsetKw = OffsetKw(naive.Time - weeksBefore, within) ?? 0;
            return new ScoredStep(
                step,
                naive.Step(step.Time, naiveOffsetKw),
                round.ActualKw[i] + (OffsetKw(naive.Time, within) ?? double.NaN)
            );
        }

        return [.. _pattern.Split(round.Forecast.Hours, stepMinutes).Select(Score)];
    }

    private double? OffsetKw(Instant hour, int step) =>
        _quarters.TryGetValue(hour, out var quarters)
            ? new KnownHour(hour, LoadKw: 0, quarters).StepsKw(stepMinutes)[step]
            : null;
}
