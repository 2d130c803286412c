namespace Ripplecast.Metering.Hours.Counters;

/// <summary>Recovers the energy across a reset, a wrap or a change of meter, where that can be done.</summary>
internal static class CounterSteps
{
    private const long DayMs = 24 * HourGrid.HourMs;

    /// <summary>A reading this near to midnight was taken at midnight.</summary>
    private const long PunctualMs = 60_000;

    public static List<Stretch> Bridge(List<Stretch> stretches, HourGrid grid)
    {
        var steps = stretches.Index().Where(one => one.Item.Basis == Basis.Step).ToList();
        var hoursOfSteps = steps.Select(one => grid.StartOf(one.Item.FromMs + PunctualMs)).ToHashSet();
        foreach (var (i, step) in steps)
        {
            // A daily counter that is read just before it starts again has lost nothing.
            long edgeMs = grid.StartOf(step.FromMs + PunctualMs);
            bool isDaily = hoursOfSteps.Contains(edgeMs - DayMs) || hoursOfSteps.Contains(edgeMs + DayMs);
            if (isDaily && step.Kwh > 0 && step.FromMs - edgeMs <= PunctualMs)
            {
                stretches[i] = step with { Basis = Basis.Counted };
            }
            else if (
                step.LengthMs <= Counter.BriefGapMs
                && i > 0
                && i + 1 < stretches.Count
                && stretches[i - 1].Basis == Basis.Counted
                && stretches[i + 1].Basis == Basis.Counted
            )
            {
                double kwh = (stretches[i - 1].Kw + stretches[i + 1].Kw) / 2 * step.LengthMs / HourGrid.HourMs;
                stretches[i] = step with { Kwh = step.Kwh > 0 ? Math.Max(kwh, step.Kwh) : kwh, Basis = Basis.Bridged };
            }
        }

        return stretches;
    }
}
