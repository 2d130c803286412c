using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Sets aside the frames and relay switches that lie ahead of a trusted clock, so that they neither show nor teach a
/// schedule. Either they or the clock may be wrong, so nothing is deleted. They return if the clock later jumps past
/// them.
/// </summary>
internal sealed class FutureFrames(Database database, Health health)
{
    private const string Part = "dates of telegrams";

    private static readonly Duration _slack = Duration.FromMilliseconds(WallClock.SlackMs);

    /// <summary>Returns whether any was set aside.</summary>
    public async Task<bool> SetAsideAsync(Instant now)
    {
        if (database.Read(sql => sql.HeardUntil()) is not { } newest || newest < now + _slack)
        {
            return false;
        }

        int count = await database.WriteAsync(sql => sql.SetAsideHeard(now + _slack));
        health.Warn(
            Part,
            $"{count} frames and relay switches were dated ahead of the clock, up to {Json.Stamp(newest)}, "
                + "and have been set aside. "
                + "If the clock is wrong now, they return when it is set."
        );
        return true;
    }

    /// <summary>
    /// Brings back what lies between the newest frame and the clock, and returns whether there was any.
    /// </summary>
    public async Task<bool> RestoreAsync(Instant now)
    {
        var newest = database.Read(sql => sql.HeardUntil()) ?? Clocks.Beginning;
        if (!database.Read(sql => sql.HasSetAsideFrames(newest, now + _slack)))
        {
            return false;
        }

        await database.WriteAsync(sql => sql.RestoreHeard(newest, now + _slack));
        health.Recover(Part);
        return true;
    }
}
