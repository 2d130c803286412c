using System.Net;
using MQTTnet;
using MQTTnet.Server;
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
        int backlogs = 0;
        broker.InterceptingSubscriptionAsync += async subscription =>
        {
            if (subscription.TopicFilter.Topic == "ripplecast/away/+" && Interlocked.Increment(ref backlogs) == 1)
            {
                await SendBacklogAsync(broker);
            }
        };
        await broker.StartAsync();

        await using var site = new Site().Configure(Site.House, new Uri($"mqtt://127.0.0.1:{port}"));
        await site.StartAsync();
        Assert.Equal(1, backlogs);
    }

    private static async Task SendBacklogAsync(MqttServer broker)
    {
        var message = new MqttApplicationMessageBuilder().WithTopic("home/meter").WithPayload("{}").Build();
        for (int second = 0; second < BrokerConnection.ResponseTimeout.TotalSeconds + 2; second++)
        {
            await broker.InjectApplicationMessage(new InjectedMqttApplicationMessage(message));
            await Task.Delay(TimeSpan.FromSeconds(1));
        }
    }
}
