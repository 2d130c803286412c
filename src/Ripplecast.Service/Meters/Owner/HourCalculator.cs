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

    /// <summary>The earliest time whose readings were read again; null if none were.</summary>
    public Instant? From { get; set; }

    /// <summary>What the latest hour shows about the meter.</summary>
    public List<Notice> Notes { get; set; } = [];

    /// <summary>The notes that a setting of the meter can remedy.</summary>
    public List<Notice> Problems { get; set; } = [];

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
internal sealed class HourCalculator(MeterContext meter)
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

    private (Instant Before, long Revision, MeterStatistics Statistics)? _known;
    private bool _isFirstUpdate = true;

    /// <summary>Brings the hours up to date. A large fleet's first call may reuse an earlier run's work.</summary>
    public async Task<HourCalculation> UpdateAsync(long nowMs)
    {
        bool mayResume = meter.IsInLargeFleet && _isFirstUpdate;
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
        return meter.State.Metadata.PendingFromMs >= openMs && settledMs >= openMs && await IsLastMeasuredAsync()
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
        long newFromMs = Math.Min(calculatedUntilMs, meter.State.Metadata.PendingFromMs ?? long.MaxValue);
        var pass = await PassAsync(meter.Grid.StartOf(newFromMs) - HourGrid.HourMs, openMs);

        // The end of a glitch, a gap or a standstill changes the hours since it began.
        if (meter.Grid.StartOf(pass.Builder.RevisedFromMs(newFromMs)) is var revisedMs && revisedMs < pass.FromMs)
        {
            pass = await PassAsync(revisedMs, openMs);
        }

        calculation.From = At(pass.FromMs);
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
        var earlier =
            _known is var (knownBefore, revision, known)
            && knownBefore == start
            && !(meter.Changes.EarliestSince(revision) < start)
                ? known
                : await meter.Store.StatisticsAsync(meter.Name, start);
        _known = (start, meter.Changes.Revision, earlier);
        var since = await meter.Store.HoursAsync(meter.Name, start, before);
        return since.Aggregate(earlier, (statistics, recorded) => statistics.With(recorded.Hour));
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

        var unitChanges = new Dictionary<Register, List<UnitChange>>();
        foreach (var (register, readings) in window.Series.Where(one => one.Register.Quantity != Quantity.PowerKw))
        {
            unitChanges[register] = UnitChanges.Find(readings, window.UnitChanges[register], fromMs - MarginMs);
            builder.AddCounter(register.Quantity, UnitChanges.Apply(readings, unitChanges[register]));
        }

        var power = window.Series.FindAll(one => one.Register.Quantity == Quantity.PowerKw);
        builder.AddPower(power.ConvertAll(one => one.Readings), meter.Mapping?.LongestHoldMs);
        var hours = builder.Close(fromMs, Math.Min(openMs, window.UntilMs ?? openMs));
        return new Pass(fromMs, window, builder, hours, power, unitChanges, skips);
    }

    private async Task SaveAsync(Pass pass, long pendingFromMs)
    {
        var metadata = meter.State.Metadata;
        var change = new MeterChange();
        var layers = await meter.LayersAsync(
            At(pass.FromMs),
            pass.Window.UntilMs is { } untilMs ? At(untilMs) : Clocks.End
        );
        foreach (
            var calculated in pass.Hours.Where(one =>
                HourPrecedence.Admits(one, layers.Own(one.Hour.Start), metadata.KeptFromMs)
            )
        )
        {
            layers.SetOwn(new RecordedHour(calculated.Hour, IsImported: false));
        }

        layers.WriteTo(change);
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

        await meter.SaveAsync(change, metadata with { PendingFromMs = pendingFromMs });
    }

    private void Conclude(HourCalculation calculation, Pass pass, long openMs)
    {
        long newestMs = meter.State.NewestMs;
        calculation.SettledMs = SettledMs(pass.Builder.CountedUntilMs);
        calculation.IsUnsettled =
            calculation.SettledMs < openMs || pass.Hours is [.., { Hour.Quality: not HourQuality.Measured }];
        var powers = pass.Power.SelectMany(one => one.Readings.TakeLast(1));
        calculation.PresentKw = pass.Builder.MeanKwSince(newestMs - HourGrid.HourMs)
            ?? (
                powers.Where(reading => reading.Value != Reading.NoValue).ToList() is [_, ..] last
                    ? last.Sum(one => one.Value)
                    : null
            );
        var answered = meter.Entry.NetsPhases is null ? Findings.None : Findings.BothWays;
        var findings = pass.Hours.LastOrDefault().Findings & ~answered;
        calculation.Notes = HourFinding.AllOf(findings);
        calculation.Problems = HourFinding.AllOf(findings & Findings.Misconfigured);
        foreach (
            var change in pass
                .UnitChanges.Values.Select(changes => changes.LastOrDefault())
                .Where(change => change.Factor is not (0 or 1))
        )
        {
            calculation.Notes.Add(new CounterChangedUnit(At(change.TimeMs), change.Factor));
        }
    }

    /// <summary>One window of readings and the hours that were calculated from it.</summary>
    private sealed record Pass(
        long FromMs,
        ReadingWindow Window,
        HourBuilder Builder,
        List<CalculatedHour> Hours,
        List<RegisterSeries> Power,
        Dictionary<Register, List<UnitChange>> UnitChanges,
        List<(Skip Reason, long TimeMs)> Skips
    );
}
