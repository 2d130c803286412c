using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Keeps the steps of a meter's load at its relays' switches. They are derived from the switches and the readings, and
/// are stored because readings expire.
/// </summary>
internal sealed class RelaySteps(MeterContext meter)
{
    private static readonly Duration _reach = Duration.FromMilliseconds(SwitchingStep.ReachMs);

    private long? _switchRevision;

    /// <summary>
    /// Returns a relay's stored steps, without those at switches that its present rule does not make.
    /// </summary>
    public static async Task<List<RelayStep>> OfAsync(MeterContext meter, string relay)
    {
        var steps = await meter.Store.StepsAsync(meter.Name, relay);
        if (steps.Count == 0)
        {
            return steps;
        }

        var switchTimes = meter
            .Site.Relays.SwitchesOver(relay, steps[0].Time, Clocks.End)
            .Select(change => change.Time.ToUnixTimeMilliseconds())
            .ToHashSet();
        return steps.FindAll(step => switchTimes.Contains(step.Time.ToUnixTimeMilliseconds()));
    }

    /// <summary>Measures the steps again wherever the switches or the readings have changed.</summary>
    public async Task RenewAsync(Instant? readingsChangedFrom)
    {
        if (meter.Entry.Relays.Count == 0 || meter.State.NewestMs == 0)
        {
            return;
        }

        var switchLog = meter.Site.Relays.Changes;
        long revision = switchLog.Revision;
        var switchesChangedFrom = _switchRevision is { } seen ? switchLog.EarliestSince(seen) : Clocks.Beginning;
        if (Clocks.Earliest(readingsChangedFrom, switchesChangedFrom) is not { } changedFrom)
        {
            return;
        }

        // After a failure, all steps are measured again.
        _switchRevision = null;
        var keptFrom = Instant.FromUnixTimeMilliseconds(
            Math.Max(meter.State.Metadata.KeptFromMs, await FirstReadingMsAsync() - SwitchingStep.ReachMs)
        );
        await RenewFromAsync(Instant.Max(changedFrom - _reach, keptFrom + _reach));
        _switchRevision = revision;
    }

    /// <summary>A timetable has switches for years before any reading.</summary>
    private async Task<long> FirstReadingMsAsync()
    {
        var firsts = await Task.WhenAll(
            meter.State.Newest.Keys.Select(register => meter.Store.ReadingAfterAsync(meter.Name, register, timeMs: 0))
        );
        return firsts.Min(reading => reading?.TimeMs) ?? 0;
    }

    private async Task RenewFromAsync(Instant from)
    {
        var measured = await MeasureAsync(from);
        var stored = new HashSet<RelayStep>();
        foreach (string relay in meter.Entry.Relays)
        {
            stored.UnionWith((await meter.Store.StepsAsync(meter.Name, relay)).Where(step => step.Time >= from));
        }

        stored.SymmetricExceptWith(measured);
        if (stored.Count > 0)
        {
            var change = new MeterChange { RemovedStepsFrom = stored.Min(step => step.Time) };
            change.Steps.AddRange(measured.Where(step => step.Time >= change.RemovedStepsFrom));
            await meter.SaveAsync(change, meter.State);
        }
    }

    /// <summary>A step is skipped if two relays switch at about the same time.</summary>
    private async Task<List<RelayStep>> MeasureAsync(Instant from)
    {
        var until = Instant.FromUnixTimeMilliseconds(meter.State.NewestMs) - _reach;
        var switches = meter
            .Entry.Relays.SelectMany(
                relay => meter.Site.Relays.SwitchesOver(relay, from - _reach, Clocks.End),
                (relay, change) => (Relay: relay, change.Time, change.IsOn)
            )
            .OrderBy(change => change.Time)
            .ToList();

        var steps = new List<RelayStep>();
        foreach (var (index, (relay, time, isOn)) in switches.Index())
        {
            bool isAfterPause = index == 0 || time - switches[index - 1].Time >= _reach;
            bool isBeforePause = index == switches.Count - 1 || switches[index + 1].Time - time >= _reach;
            long timeMs = time.ToUnixTimeMilliseconds();
            if (
                time >= from
                && time <= until
                && isAfterPause
                && isBeforePause
                && await RiseKwAsync(timeMs) is { } riseKw
            )
            {
                steps.Add(new RelayStep(relay, Instant.FromUnixTimeMilliseconds(timeMs), isOn ? riseKw : -riseKw));
            }
        }

        return steps;
    }

    private async Task<double?> RiseKwAsync(long timeMs)
    {
        var series = new List<RegisterSeries>();
        foreach (var register in meter.State.Newest.Keys)
        {
            var readings = await meter.Store.ReadingsAsync(
                meter.Name,
                register,
                timeMs - SwitchingStep.ReachMs,
                timeMs + SwitchingStep.ReachMs
            );
            if (register.Quantity != Quantity.PowerKw && readings.Count > 0)
            {
                readings = UnitChanges.Apply(readings, await meter.Store.UnitChangesAsync(meter.Name, register));
            }

            series.Add(new RegisterSeries(register, readings));
        }

        return SwitchingStep.RiseKw(series, timeMs);
    }
}
