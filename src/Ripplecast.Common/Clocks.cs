using NodaTime;

namespace Ripplecast;

internal static class Clocks
{
    /// <summary>Bounds for "all of time" that are still whole Unix milliseconds.</summary>
    public static Instant Beginning { get; } = NodaConstants.UnixEpoch;

    public static Instant End { get; } = Instant.FromUtc(9000, 1, 1, 0, 0);

    public static Duration Hour { get; } = Duration.FromHours(1);

    /// <summary>To the millisecond, as it is stored.</summary>
    public static Instant Now(this TimeProvider clock) => Instant.FromUnixTimeMilliseconds(clock.GetUtcNow().ToUnixTimeMilliseconds());

    /// <summary>Waits in real time, whatever the wall clock does. False if cancelled.</summary>
    public static async Task<bool> PauseAsync(double seconds, CancellationToken cancellation)
    {
        await Task.Delay(TimeSpan.FromSeconds(seconds), cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return !cancellation.IsCancellationRequested;
    }
}
