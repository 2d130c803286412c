using Microsoft.Extensions.Logging;
using NodaTime;

namespace Ripplecast.Service.Monitoring;

/// <summary>The wall clock at one moment, and what it is worth.</summary>
/// <param name="SteadyMs">The time since the start, which never steps.</param>
/// <param name="OffsetMs">What turns that into Unix time.</param>
/// <param name="Era">Within an era the latest offset holds for all of it. A step that corrects nothing begins a new one.</param>
/// <param name="CorrectionMs">The sum of this era's steps: how far what was dated at its start has to move.</param>
/// <param name="IsProvisional">Whether it is still likely to be set.</param>
/// <param name="IsTrusted">False while it reads earlier than what is on record.</param>
internal readonly record struct ClockState(long SteadyMs, long OffsetMs, int Era, long CorrectionMs, bool IsProvisional, bool IsTrusted)
{
    public long NowMs => SteadyMs + OffsetMs;

    public Instant Now => At(SteadyMs);

    public Instant At(long steadyMs) => Instant.FromUnixTimeMilliseconds(steadyMs + OffsetMs);

    /// <summary>Whether nothing but time has passed between the two.</summary>
    public bool IsLike(ClockState? other) => other is { } state && state with { SteadyMs = SteadyMs, OffsetMs = OffsetMs } == this;
}

/// <summary>
/// The one place that says whether the wall clock can be trusted. A machine without a battery starts with a wrong one, and sets it
/// when it reaches a time server. So events are timed by the steady clock, and dated through this.
/// </summary>
internal sealed class WallClock
{
    /// <summary>Devices' clocks may be this far ahead of ours, and so may the record.</summary>
    public const long SlackMs = 15 * 60_000;

    /// <summary>A smaller difference is drift, or a busy machine.</summary>
    private const long LeastStepMs = 60_000;

    /// <summary>
    /// A time server answers within minutes of a boot. Where the system says that none has, the network may be away for days.
    /// </summary>
    private const long ProvisionalMs = 15 * 60_000, UnsynchronisedMs = 2 * 86_400_000;

    /// <summary>A record that is shorter than this, and stands alone, is as likely to be misdated as the clock is to be wrong.</summary>
    private static readonly Duration _briefRun = Duration.FromDays(1);

    /// <summary>Older than this program.</summary>
    private static readonly long _earliestMs = Instant.FromUtc(2025, 1, 1, 0, 0).ToUnixTimeMilliseconds();

    private readonly TimeProvider _time;
    private readonly Func<bool?> _isSynchronised;
    private readonly ILogger _logger;
    private readonly long _started;
    private readonly Lock _gate = new();
    private ClockState _state;
    private long _recordedUntilMs;
    private long _steppedAtMs;
    private long _openingStepMs;
    private bool _awaitsTimeServer;

    /// <param name="time">Both clocks.</param>
    /// <param name="recordedUntil">The end of the record, as <see cref="EndOfRecordAsync"/> gives it.</param>
    /// <param name="isSynchronised">Asks the system whether a time service keeps the clock.</param>
    /// <param name="logger">Told of each step.</param>
    public WallClock(TimeProvider time, Instant? recordedUntil, Func<bool?> isSynchronised, ILogger logger)
    {
        _time = time;
        _isSynchronised = isSynchronised;
        _logger = logger;
        _started = time.GetTimestamp();
        _recordedUntilMs = recordedUntil?.ToUnixTimeMilliseconds() ?? 0;
        _awaitsTimeServer = isSynchronised() == false;
        _state = new ClockState { OffsetMs = time.GetUtcNow().ToUnixTimeMilliseconds() };
        Read();
    }

    /// <summary>Tells this run's steady times from another's.</summary>
    public long Run { get; } = Random.Shared.NextInt64();

    public long SteadyMs => (long)_time.GetElapsedTime(_started).TotalMilliseconds;

    public Instant Now => Read().Now;

    /// <summary>The newest time on record that can speak against the clock. A brief run far ahead of the clock cannot.</summary>
    /// <param name="now">What the clock reads.</param>
    /// <param name="newestBefore">Gives the newest reading or switch before an instant.</param>
    public static async Task<Instant?> EndOfRecordAsync(Instant now, Func<Instant, Task<Instant?>> newestBefore)
    {
        var newest = await newestBefore(Clocks.End);
        while (newest is { } end && end - _briefRun > now)
        {
            var earlier = await newestBefore(end - _briefRun);
            if (earlier >= end - 2 * _briefRun)
            {
                break;
            }

            newest = earlier;
        }

        return newest;
    }

    public ClockState Read()
    {
        lock (_gate)
        {
            var (steadyMs, wallMs) = ReadBoth();
            long stepMs = wallMs - steadyMs - _state.OffsetMs;
            bool hasJustSynchronised = _awaitsTimeServer && _isSynchronised() == true;
            if (Math.Abs(stepMs) > LeastStepMs)
            {
                NoteStep(steadyMs, stepMs, hasJustSynchronised);
            }

            long ageMs = steadyMs - _steppedAtMs;
            _awaitsTimeServer &= !hasJustSynchronised && ageMs < UnsynchronisedMs;

            // If the clock stays behind the record for all that time, it was the record that was misdated.
            bool isProvisional = ageMs < ProvisionalMs || _awaitsTimeServer;
            bool isTrusted = wallMs >= _earliestMs && (wallMs >= _recordedUntilMs - SlackMs || !isProvisional);
            long offsetMs = wallMs - steadyMs;
            _state = _state with { SteadyMs = steadyMs, OffsetMs = offsetMs, IsProvisional = isProvisional, IsTrusted = isTrusted };
            return _state;
        }
    }

    /// <summary>A pause between the two readings would look like a step.</summary>
    private (long SteadyMs, long WallMs) ReadBoth()
    {
        while (true)
        {
            long steadyMs = SteadyMs, wallMs = _time.GetUtcNow().ToUnixTimeMilliseconds();
            if (SteadyMs - steadyMs < LeastStepMs / 10)
            {
                return (steadyMs, wallMs);
            }
        }
    }

    /// <summary>
    /// A step corrects the past if the clock was yet to be set. Otherwise the machine has slept, or the clock has gone wrong.
    /// </summary>
    private void NoteStep(long steadyMs, long stepMs, bool hasJustSynchronised)
    {
        bool undoesEarlier = Math.Abs(_openingStepMs + _state.CorrectionMs + stepMs) < LeastStepMs;
        bool corrects = steadyMs - _steppedAtMs < ProvisionalMs || hasJustSynchronised || undoesEarlier || !_state.IsTrusted;
        if (corrects)
        {
            _state = _state with { CorrectionMs = _state.CorrectionMs + stepMs };
        }
        else
        {
            _recordedUntilMs = steadyMs + _state.OffsetMs;
            _openingStepMs = stepMs;
            _state = _state with { Era = _state.Era + 1, CorrectionMs = 0 };
        }

        _steppedAtMs = steadyMs;
        _logger.ClockStepped(stepMs / 1000.0, corrects ? "what it had dated is dated anew" : "earlier dates stand");
    }
}
