using NodaTime;

namespace Ripplecast;

public static class Clocks
{
    /// <summary>An instant before all data. It and <see cref="End"/> both fit into Unix milliseconds.</summary>
    public static Instant Beginning { get; } = NodaConstants.UnixEpoch;

    public static Instant End { get; } = Instant.FromUtc(9000, 1, 1, 0, 0);

    public static Duration Hour { get; } = Duration.FromHours(1);

    /// <summary>The earliest of the instants that are known; null if none is.</summary>
    public static Instant? Earliest(params ReadOnlySpan<Instant?> instants)
    {
        Instant? earliest = null;
        foreach (var instant in instants)
        {
            if (earliest is null || instant < earliest)
            {
                earliest = instant;
            }
        }

        return earliest;
    }

    /// <summary>The present instant, cut to the millisecond precision of the store.</summary>
    public static Instant Now(this TimeProvider clock) =>
        Instant.FromUnixTimeMilliseconds(clock.GetUtcNow().ToUnixTimeMilliseconds());

    /// <summary>
    /// Waits by the steady clock, even if the wall clock is set meanwhile. Returns false if the wait is cancelled.
    /// </summary>
    public static async Task<bool> TryDelayAsync(this TimeProvider time, double seconds, CancellationToken cancellation)
    {
        await Task.Delay(TimeSpan.FromSeconds(seconds), time, cancellation)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return !cancellation.IsCancellationRequested;
    }
}
