using System.Net;
using MQTTnet;
using MQTTnet.Server;
using NodaTime;
using Ripplecast.Service.Meters;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.Tests.Service;

public sealed class BacklogTests
{
    [Fact]
    public async Task An_answer_that_comes_after_a_long_backlog_does_not_end_the_session()
    {
        int port = FreePort();
        var options = new MqttServerOptionsBuilder()
            .WithDefaultEndpoint()
            .WithDefaultEndpointBoundIPAddress(IPAddress.Loopback)
            .WithDefaultEndpointBoundIPV6Address(IPAddress.None)
            .WithDefaultEndpointPort(port);
        using var broker = new MqttServerFactory().CreateMqttServer(options.Build());
        var clock = new SimulatedClock(SimulatedClock.Noon);
        await using var site = new Site().Configure(Site.House, new Uri($"mqtt://127.0.0.1:{port}"));
        int backlogs = 0;
        broker.InterceptingSubscriptionAsync += async subscription =>
        {
            if (subscription.TopicFilter.Topic == "ripplecast/away/+" && Interlocked.Increment(ref backlogs) == 1)
            {
                await SendBacklogAsync(broker, site, clock);
            }
        };
        await broker.StartAsync();

        await site.StartAsync(clock);
        Assert.Equal(1, backlogs);
    }

    private static async Task SendBacklogAsync(MqttServer broker, Site site, SimulatedClock clock)
    {
        await Until("service", () => site.IsStarted);
        var activity = site.Host.Get<FeedActivity>().ByDefinition;
        for (int second = 0; second < BrokerConnection.ResponseTimeout.TotalSeconds + 2; second++)
        {
            var message = new MqttApplicationMessageBuilder().WithTopic("home/meter").WithPayload("{}").Build();
            await broker.InjectApplicationMessage(new InjectedMqttApplicationMessage(message));
            long nowMs = site.Host.Get<WallClock>().SteadyMs;
            await Until("message in the inbox", () => activity.Values.Single().Last.ArrivalMs == nowMs);
            clock.Advance(Duration.FromSeconds(1));
        }
    }
}
