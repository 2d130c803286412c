using NodaTime;

namespace Ripplecast.Service.Monitoring;

/// <summary>Stored data that our own clock has dated, such as a meter's readings or the telegrams.</summary>
internal interface IDatedRecord
{
    /// <summary>Later steps of the clock do not apply to what has been stored so far.</summary>
    void BeginEra();

    /// <summary>
    /// Brings back what was set aside between the newest row and the clock. Returns whether there was any.
    /// </summary>
    Task<bool> RestoreAsync(long nowMs);

    /// <summary>Moves the rows of the present era by a step of the clock.</summary>
    Task RedateAsync(long stepMs, long nowMs);

    /// <summary>Sets aside the rows that lie ahead of the clock. Returns a notice if there were any.</summary>
    Task<Notice?> SetAsideAsync(long nowMs);

    /// <summary>Does the work that has waited for right dates.</summary>
    Task ResumeAsync(ClockState clock);
}

/// <summary>
/// Corrects the dates of stored data after the wall clock has changed. If rows lie ahead of a trusted clock, either
/// they or the clock may be wrong. So they are set aside and never deleted, and return if the clock jumps past them.
/// </summary>
internal sealed class ClockRepair(IDatedRecord record)
{
    private int? _era;
    private long _appliedCorrectionMs;
    private ClockState? _repairedFor;

    /// <summary>Tells the user that rows have been set aside; null if none have in this run.</summary>
    public Notice? SetAside { get; private set; }

    /// <summary>
    /// Repairs the record if the clock is trusted and has changed. It may be repeated after a failure.
    /// </summary>
    public async ValueTask FollowAsync(ClockState clock)
    {
        if (clock.Era != _era)
        {
            record.BeginEra();
            _era = clock.Era;
            _appliedCorrectionMs = clock.CorrectionMs;
        }

        if (!clock.IsTrusted || clock.HasSameSetting(_repairedFor))
        {
            return;
        }

        _repairedFor = null;
        if (await record.RestoreAsync(clock.NowMs))
        {
            SetAside = null;
        }

        if (clock.CorrectionMs != _appliedCorrectionMs)
        {
            await record.RedateAsync(clock.CorrectionMs - _appliedCorrectionMs, clock.NowMs);
            _appliedCorrectionMs = clock.CorrectionMs;
        }

        SetAside = await record.SetAsideAsync(clock.NowMs) ?? SetAside;
        await record.ResumeAsync(clock);
        _repairedFor = clock;
    }

    /// <summary>How far a date that is not stored yet must move, so that it fits the stored ones.</summary>
    /// <param name="datedBy">The clock as it was when it gave the date.</param>
    public Duration ShiftFrom(ClockState datedBy) =>
        Duration.FromMilliseconds(datedBy.Era == _era ? _appliedCorrectionMs - datedBy.CorrectionMs : 0);
}
