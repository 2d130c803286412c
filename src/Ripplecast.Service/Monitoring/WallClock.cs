using Microsoft.Extensions.Logging;
using NodaTime;

namespace Ripplecast.Service.Monitoring;

/// <summary>The wall clock at one moment, and how far it can be trusted.</summary>
/// <param name="SteadyMs">The time since the start, which never steps.</param>
/// <param name="OffsetMs">Added to the steady time, it gives Unix time.</param>
/// <param name="Era">
/// Numbers the stretches of steady time that share one offset. A step that is not a correction starts a new era.
/// </param>
/// <param name="CorrectionMs">
/// The sum of this era's steps. A date from the start of the era must move by this much.
/// </param>
/// <param name="IsProvisional">True while the clock is still likely to be set.</param>
/// <param name="IsTrusted">False while the clock reads earlier than the stored data.</param>
public readonly record struct ClockState(
    long SteadyMs,
    long OffsetMs,
    int Era,
    long CorrectionMs,
    bool IsProvisional,
    bool IsTrusted
)
{
    public long NowMs => SteadyMs + OffsetMs;

    public Instant Now => At(SteadyMs);

    public Instant At(long steadyMs) => Instant.FromUnixTimeMilliseconds(steadyMs + OffsetMs);

    /// <summary>True if the two states differ only in the time that has passed.</summary>
    public bool HasSameSetting(ClockState? other) =>
        other is { } state && state with { SteadyMs = SteadyMs, OffsetMs = OffsetMs } == this;
}

/// <summary>
/// The one place that says whether the wall clock can be trusted. A machine without a battery starts with a wrong
/// clock, and sets it when it reaches a time server. So events are timed by the steady clock, and this class converts
/// their times to dates.
/// </summary>
public sealed class WallClock
{
    /// <summary>Devices' clocks and stored data may be this far ahead of our clock.</summary>
    public const long SlackMs = 15 * 60_000;

    /// <summary>A smaller difference comes from drift or from a busy machine.</summary>
    private const long LeastStepMs = 60_000;

    /// <summary>
    /// A time server usually answers within minutes of a boot. If the system reports that none has, the network may be
    /// down for days.
    /// </summary>
    private const long ProvisionalMs = 15 * 60_000,
        UnsynchronisedMs = 2 * 86_400_000;

    /// <summary>
    /// An isolated stretch of data that is shorter than this is as likely to be misdated as the clock is to be wrong.
    /// </summary>
    private static readonly Duration _briefRun = Duration.FromDays(1);

    /// <summary>A clock that reads earlier than this program was written is wrong.</summary>
    private static readonly long _earliestMs = Instant.FromUtc(2025, 1, 1, 0, 0).ToUnixTimeMilliseconds();

    private readonly TimeProvider _time;
    private readonly Func<bool?> _isSynchronised;
    private readonly ILogger _logger;
    private readonly long _started;
    private readonly Lock _lock = new();
    private ClockState _state;
    private long _recordedUntilMs;
    private long _steppedAtMs;
    private long _openingStepMs;
    private bool _awaitsTimeServer;

    /// <param name="time">Provides the wall clock and the steady clock.</param>
    /// <param name="recordedUntil">The end of the record, as <see cref="EndOfRecordAsync"/> gives it.</param>
    /// <param name="isSynchronised">Asks the system whether a time service keeps the clock.</param>
    /// <param name="logger">Receives a message for each step.</param>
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

    /// <summary>The source of all waits and timers.</summary>
    public TimeProvider Time => _time;

    /// <summary>Identifies this run, because steady times of different runs cannot be compared.</summary>
    public long Run { get; } = Random.Shared.NextInt64();

    public long SteadyMs => (long)_time.GetElapsedTime(_started).TotalMilliseconds;

    public Instant Now => Read().Now;

    /// <summary>
    /// Finds the newest stored time that can show that the clock is behind. A short, isolated stretch of data far ahead
    /// of the clock is ignored.
    /// </summary>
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
        lock (_lock)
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

            // If the clock stays behind the stored data for the whole provisional time, the data was misdated.
            bool isProvisional = ageMs < ProvisionalMs || _awaitsTimeServer;
            bool isTrusted = wallMs >= _earliestMs && (wallMs >= _recordedUntilMs - SlackMs || !isProvisional);
            long offsetMs = wallMs - steadyMs;
            _state = _state with
            {
                SteadyMs = steadyMs,
                OffsetMs = offsetMs,
                IsProvisional = isProvisional,
                IsTrusted = isTrusted,
            };
            return _state;
        }
    }

    /// <summary>
    /// Reads both clocks. It tries again after a pause between the two, which would look like a step.
    /// </summary>
    private (long SteadyMs, long WallMs) ReadBoth()
    {
        while (true)
        {
            long steadyMs = SteadyMs,
                wallMs = _time.GetUtcNow().ToUnixTimeMilliseconds();
            if (SteadyMs - steadyMs < LeastStepMs / 10)
            {
                return (steadyMs, wallMs);
            }
        }
    }

    /// <summary>
    /// A step corrects earlier dates if the clock had not been set yet. Otherwise the machine has slept, or the clock
    /// has become wrong.
    /// </summary>
    private void NoteStep(long steadyMs, long stepMs, bool hasJustSynchronised)
    {
        bool undoesEarlier = Math.Abs(_openingStepMs + _state.CorrectionMs + stepMs) < LeastStepMs;
        bool corrects =
            steadyMs - _steppedAtMs < ProvisionalMs || hasJustSynchronised || undoesEarlier || !_state.IsTrusted;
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
        _logger.ClockStepped(stepMs / 1000.0, corrects ? "earlier dates are corrected" : "earlier dates are kept");
    }
}
