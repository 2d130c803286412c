using NodaTime;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>How a meter's stored data relates to the wall clock.</summary>
internal enum AlignmentState
{
    /// <summary>The clock cannot be trusted, so nothing is dated or moved.</summary>
    ClockUntrusted,

    /// <summary>The clock has changed since the data was last checked against it.</summary>
    Pending,

    Aligned,
}

/// <summary>Corrects the dates of a meter's stored data after the wall clock has changed.</summary>
/// <param name="onChanged">Called with the earliest hour that a correction may have changed.</param>
internal sealed class ClockAlignment(MeterContext meter, ReadingIntake intake, Action<Instant> onChanged)
{
    private int? _era;
    private long _appliedCorrectionMs;
    private ClockState? _alignedWith;

    /// <summary>Tells the user that readings have been set aside; null if none have in this run.</summary>
    public string? SetAsideNote { get; private set; }

    public AlignmentState Observe(ClockState clock)
    {
        // The steps of a new era do not apply to the readings of an earlier one.
        if (clock.Era != _era)
        {
            intake.DatedFromMs.Clear();
            _era = clock.Era;
            _appliedCorrectionMs = clock.CorrectionMs;
            _alignedWith = null;
        }

        if (!clock.IsTrusted)
        {
            return AlignmentState.ClockUntrusted;
        }

        return clock.HasSameSetting(_alignedWith) ? AlignmentState.Aligned : AlignmentState.Pending;
    }

    /// <summary>Moves misdated readings, and returns whether any were set aside. It may be repeated.</summary>
    public async Task<bool> CorrectAsync(ClockState clock)
    {
        _alignedWith = null;
        await RestoreAsync(clock);
        await RedateAsync(clock);
        return await SetAsideAsync(clock);
    }

    public void MarkAligned(ClockState clock) => _alignedWith = clock;

    private async Task RestoreAsync(ClockState clock)
    {
        if (await FutureReadings.RestoreAsync(meter, clock.NowMs) is { } changedFrom)
        {
            onChanged(changedFrom);
            SetAsideNote = null;
        }
    }

    private async Task RedateAsync(ClockState clock)
    {
        long stepMs = clock.CorrectionMs - _appliedCorrectionMs;
        if (stepMs != 0 && intake.DatedFromMs.Count > 0)
        {
            onChanged(await Redating.MoveAsync(meter, intake.DatedFromMs, stepMs, clock.NowMs));
            intake.DatedFromMs.Keys.ToList().ForEach(register => intake.DatedFromMs[register] += stepMs);
        }

        _appliedCorrectionMs = clock.CorrectionMs;
    }

    private async Task<bool> SetAsideAsync(ClockState clock)
    {
        if (await FutureReadings.SetAsideAsync(meter, clock.NowMs) is not var (changedFrom, first))
        {
            return false;
        }

        onChanged(changedFrom);
        SetAsideNote =
            $"Its readings from {Json.Stamp(first)} on were dated ahead of the clock, "
            + "and have been set aside. "
            + "If the clock is wrong now, they return when it is set.";
        return true;
    }
}
