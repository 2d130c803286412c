using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Service.Hosting;

/// <summary>Makes the running relays, receivers and meters follow settings that have just changed.</summary>
internal sealed class SettingsFollower(
    FrameLog frames,
    ReceiverHost receivers,
    MeterDirectory meters,
    FeedMonitor feeds,
    Health health,
    IHostApplicationLifetime lifetime
)
{
    /// <summary>The settings are in force already, so a step that fails is repeated until it succeeds.</summary>
    public Task FollowAsync(EntrySettings before) =>
        health.RetryAsync(
            "change of settings",
            async () =>
            {
                // Relays come first, so that they get a new receiver's first telegram and a meter finds their history.
                await frames.FollowSettingsAsync();
                await receivers.FollowSettingsAsync();
                await Task.WhenAll(meters.Groups.Select(group => group.FollowSettingsAsync()));
                feeds.FollowSettings(before);
            },
            lifetime.ApplicationStopping
        );
}
