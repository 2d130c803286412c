using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>The result of calculating a meter's hours from its readings.</summary>
internal sealed class HourCalculation
{
    /// <summary>The glitches and steps among the new readings.</summary>
    public List<Skip> Skips { get; } = [];

    /// <summary>What the latest hour shows about the meter, in plain words.</summary>
    public List<string> Notes { get; set; } = [];

    /// <summary>The notes that a setting of the meter can remedy.</summary>
    public List<string> Problems { get; set; } = [];

    /// <summary>
    /// The time up to which every active register has reported its energy. The model does not learn later hours yet,
    /// because they may change and relearning is slow.
    /// </summary>
    public long SettledMs { get; set; }

    /// <summary>Whether readings within the present hour may yet improve the last one.</summary>
    public bool IsUnsettled { get; set; }

    /// <summary>
    /// The mean load of the last hour's readings, even if they are few. A new meter's first forecast has no other
    /// input.
    /// </summary>
    public double? PresentKw { get; set; }
}

/// <summary>
/// Recalculates the hours that a meter's new readings affect. It always starts from the stored readings, so their order
/// of arrival and any repeats do not matter.
/// </summary>
/// <param name="onChanged">Called with the earliest hour that each save has changed.</param>
internal sealed class HourCalculator(MeterContext meter, Action<Instant> onChanged)
{
    /// <summary>
    /// One pass reads this many readings of a register, which is about six hours at one reading a second.
    /// </summary>
    private const int MostReadings = 20_000;

    /// <summary>
    /// This margin shows a register's reporting interval, and the last change of a counter that is updated hourly.
    /// </summary>
    private const int MarginReadings = 100;
    private const long MarginMs = 70 * 60_000;

    /// <summary>A register that has been silent for longer than this no longer holds up the others.</summary>
    private const long LongestSilenceMs = 65 * 60_000;

    /// <summary>
    /// The meter's statistics cover eight weeks. They are read once a day, and later hours are added to them.
    /// </summary>
    private const int StatisticsCycleHours = 24;

    private (Instant Before, MeterStatistics Statistics)? _known;
    private bool _isFirstUpdate = true;

    /// <summary>Drops cached statistics. It must be called for every change to the hours.</summary>
    public void InvalidateFrom(Instant changedFrom) => _known = changedFrom < _known?.Before ? null : _known;

    /// <summary>Brings the hours up to date. A large fleet's first call may reuse an earlier run's work.</summary>
    public async Task<HourCalculation> UpdateAsync(long nowMs)
    {
        bool mayResume = meter.Entry.IsLarge && _isFirstUpdate;
        _isFirstUpdate = false;
        var resumed = mayResume ? await ResumeAsync(nowMs) : null;
        return resumed ?? await CalculateAsync(nowMs);
    }

    /// <summary>
    /// Reuses the work of an earlier run if that run calculated all completed hours. The result has no notes. Returns
    /// null otherwise.
    /// </summary>
    private async Task<HourCalculation?> ResumeAsync(long nowMs)
    {
        long openMs = meter.Grid.StartOf(Math.Min(meter.State.NewestMs, nowMs)),
            settledMs = SettledMs([]);
        return meter.State.Marks.PendingFromMs >= openMs && settledMs >= openMs && await IsLastMeasuredAsync()
            ? new HourCalculation { SettledMs = settledMs }
            : null;

        async Task<bool> IsLastMeasuredAsync() =>
            await meter.Store.HoursAsync(meter.Name, At(openMs) - Clocks.Hour, At(openMs))
                is [{ Hour.Quality: HourQuality.Measured }];
    }

    private async Task<HourCalculation> CalculateAsync(long nowMs)
    {
        long newestMs = meter.State.NewestMs;
        var calculation = new HourCalculation { SettledMs = newestMs };
        if (newestMs == 0)
        {
            return calculation;
        }

        // An hour is calculated once both the readings and the clock have passed its end.
        long calculatedUntilMs = Math.Min(newestMs, nowMs),
            openMs = meter.Grid.StartOf(calculatedUntilMs);
        long newFromMs = Math.Min(calculatedUntilMs, meter.State.Marks.PendingFromMs ?? long.MaxValue);
        var pass = await PassAsync(meter.Grid.StartOf(newFromMs) - HourGrid.HourMs, openMs);

        // The end of a glitch, a gap or a standstill changes the hours since it began.
        if (meter.Grid.StartOf(pass.Builder.RevisedFromMs(newFromMs)) is var revisedMs && revisedMs < pass.FromMs)
        {
            pass = await PassAsync(revisedMs, openMs);
        }

        while (true)
        {
            bool isLast = pass.Window.UntilMs is not { } untilMs || untilMs >= openMs;
            await SaveAsync(
                pass,
                pendingFromMs: isLast ? calculatedUntilMs : Math.Min(newFromMs, pass.Window.UntilMs!.Value)
            );
            calculation.Skips.AddRange(
                pass.Skips.Where(skip =>
                        skip.TimeMs > newFromMs && skip.TimeMs >= pass.FromMs && !(skip.TimeMs >= pass.Window.UntilMs)
                    )
                    .Select(skip => skip.Reason)
            );
            if (isLast)
            {
                Conclude(calculation, pass, openMs);
                return calculation;
            }

            pass = await PassAsync(pass.Window.UntilMs!.Value, openMs);
        }
    }

    private static Instant At(long timeMs) => Instant.FromUnixTimeMilliseconds(timeMs);

    private long SettledMs(IEnumerable<long> countedUntilMs)
    {
        long newestMs = meter.State.NewestMs;
        return meter
            .State.Newest.Values.Select(reading => reading.TimeMs)
            .Concat(countedUntilMs)
            .Where(timeMs => timeMs >= newestMs - LongestSilenceMs)
            .DefaultIfEmpty()
            .Min();
    }

    private async Task<MeterStatistics> StatisticsAsync(Instant before)
    {
        var start = meter.CycleStart(before, StatisticsCycleHours);
        _known = _known?.Before == start ? _known : (start, await meter.Store.StatisticsAsync(meter.Name, start));
        var since = await meter.Store.HoursAsync(meter.Name, start, before);
        return since.Aggregate(_known.Value.Statistics, (statistics, recorded) => statistics.With(recorded.Hour));
    }

    private async Task<Pass> PassAsync(long fromMs, long openMs)
    {
        var plan = new WindowPlan(MostReadings, MarginMs, MarginReadings, HourBuilder.MemoryMs, meter.Grid);
        var window = await meter.Store.WindowAsync(meter.Name, fromMs, plan);
        var skips = new List<(Skip Reason, long TimeMs)>();
        var builder = new HourBuilder(meter.Grid, (reason, timeMs) => skips.Add((reason, timeMs)))
        {
            Statistics = await StatisticsAsync(At(fromMs)),
            LongestGapMs = HourBuilder.MemoryMs,
        };
        var series = new List<RegisterSeries>();
        var unitChanges = new Dictionary<Register, List<UnitChange>>();
        foreach (var (register, readings) in window.Series.Where(one => one.Register.Quantity != Quantity.PowerKw))
        {
            unitChanges[register] = UnitChanges.Find(readings, window.UnitChanges[register], fromMs - MarginMs);
            series.Add(new RegisterSeries(register, UnitChanges.Apply(readings, unitChanges[register])));
            builder.AddCounter(register.Quantity, series[^1].Readings);
        }

        var power = window.Series.FindAll(one => one.Register.Quantity == Quantity.PowerKw);
        builder.AddPower(power.ConvertAll(one => one.Readings), meter.Entry.Feed.Mapping.LongestHoldMs);
        var hours = builder.Close(fromMs, Math.Min(openMs, window.UntilMs ?? openMs));
        return new Pass(fromMs, window, builder, hours, [.. series, .. power], unitChanges, skips);
    }

    private async Task SaveAsync(Pass pass, long pendingFromMs)
    {
        var marks = meter.State.Marks;
        var change = new MeterChange();
        var recorded = (
            await meter.Store.HoursAsync(
                meter.Name,
                At(pass.FromMs),
                pass.Window.UntilMs is { } untilMs ? At(untilMs) : Clocks.End
            )
        ).ToDictionary(hour => hour.Hour.Start, hour => (RecordedHour?)hour);
        change.Hours.AddRange(
            pass.Hours.Where(calculated =>
                    HourPrecedence.Admits(
                        calculated,
                        recorded.GetValueOrDefault(calculated.Hour.Start),
                        marks.KeptFromMs
                    )
                )
                .Select(calculated => new RecordedHour(calculated.Hour, IsImported: false))
        );
        foreach (var (register, found) in pass.UnitChanges)
        {
            // The readings beyond the window are too sparse to time a change, so the stored changes stay there.
            bool IsBeyond(UnitChange one) => one.TimeMs >= pass.Window.UntilMs;
            List<UnitChange> changes =
            [
                .. found.Where(one => !IsBeyond(one)),
                .. pass.Window.UnitChanges[register].Where(IsBeyond),
            ];
            if (!changes.SequenceEqual(pass.Window.UnitChanges[register]))
            {
                change.UnitChanges[register] = changes;
            }
        }

        change.Steps.AddRange(await NewStepsAsync(pass));
        await meter.SaveAsync(change, meter.State with { Marks = marks with { PendingFromMs = pendingFromMs } });
        foreach (
            var start in change
                .Hours.Select(hour => hour.Hour.Start)
                .Take(1)
                .Concat(change.Steps.Select(step => step.Time + Clocks.Hour))
        )
        {
            onChanged(start);
        }
    }

    /// <summary>
    /// Measures the load's step at each new switch. A step is skipped if two relays switch at about the same time.
    /// </summary>
    private async Task<List<RelayStep>> NewStepsAsync(Pass pass)
    {
        var reach = Duration.FromMilliseconds(SwitchingStep.ReachMs);
        Instant from = At(pass.FromMs) - reach,
            until = At(pass.Window.UntilMs ?? meter.State.NewestMs) - reach;
        var switches = meter
            .Entry.Relays.SelectMany(
                relay => meter.Site.Relays.SwitchesOver(relay, from - reach, Clocks.End),
                (relay, change) => (Relay: relay, change.Time, change.IsOn)
            )
            .ToList();
        var steps = new List<RelayStep>();
        foreach (
            var own in switches
                .Where(change => change.Time >= from && change.Time <= until)
                .GroupBy(change => change.Relay)
        )
        {
            var known = (await meter.Store.StepsAsync(meter.Name, own.Key)).Select(step => step.Time).ToHashSet();
            foreach (var (relay, time, isOn) in own.Where(change => !known.Contains(change.Time)))
            {
                if (
                    switches.Count(other => other.Time > time - reach && other.Time < time + reach) == 1
                    && SwitchingStep.RiseKw(pass.Series, time.ToUnixTimeMilliseconds()) is { } riseKw
                )
                {
                    steps.Add(new RelayStep(relay, time, isOn ? riseKw : -riseKw));
                }
            }
        }

        return steps;
    }

    private void Conclude(HourCalculation calculation, Pass pass, long openMs)
    {
        long newestMs = meter.State.NewestMs;
        calculation.SettledMs = SettledMs(pass.Builder.CountedUntilMs);
        calculation.IsUnsettled =
            calculation.SettledMs < openMs || pass.Hours is [.., { Hour.Quality: not HourQuality.Measured }];
        var powers = pass
            .Series.Where(one => one.Register.Quantity == Quantity.PowerKw)
            .SelectMany(one => one.Readings.TakeLast(1));
        calculation.PresentKw = pass.Builder.MeanKwSince(newestMs - HourGrid.HourMs)
            ?? (
                powers.Where(reading => reading.Value != Reading.NoValue).ToList() is [_, ..] last
                    ? last.Sum(one => one.Value)
                    : null
            );
        var findings = pass.Hours.LastOrDefault().Findings;
        calculation.Notes = [.. findings.Texts()];
        calculation.Problems = [.. (findings & Findings.Misconfigured).Texts()];
        foreach (
            var change in pass
                .UnitChanges.Values.Select(changes => changes.LastOrDefault())
                .Where(change => change.Factor is not (0 or 1))
        )
        {
            calculation.Notes.Add(
                $"A counter changed its unit at {Json.Stamp(At(change.TimeMs))}, "
                    + $"and is multiplied by {change.Factor:G3} to keep its old one."
            );
        }
    }

    /// <summary>One window of readings and the hours that were calculated from it.</summary>
    private sealed record Pass(
        long FromMs,
        ReadingWindow Window,
        HourBuilder Builder,
        List<CalculatedHour> Hours,
        List<RegisterSeries> Series,
        Dictionary<Register, List<UnitChange>> UnitChanges,
        List<(Skip Reason, long TimeMs)> Skips
    );
}
