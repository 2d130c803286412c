using System.Buffers;
using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using Microsoft.Extensions.Hosting;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using MQTTnet.Server;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;

namespace Ripplecast.Service.Mqtt;

/// <summary>The broker that runs when the configuration names no other.</summary>
public sealed class EmbeddedBroker(ServiceSettings settings, LiveSettings live, Inbox inbox, TimeProvider time)
    : IHostedService,
        IDisposable
{
    private readonly CancellationTokenSource _stopped = new();
    private MqttServer? _server;

    /// <summary>
    /// The address by which this machine reaches the broker. It is valid once the broker has started.
    /// </summary>
    public Uri Url { get; private set; } = new("mqtt://127.0.0.1");

    /// <summary>The broker that the service uses: the configured one, or else this one.</summary>
    public BrokerEndpoint Endpoint => new(settings.Mqtt.Url ?? Url, time);

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        if (settings.Mqtt.Url is not null)
        {
            return;
        }

        // MQTTnet listens on all IPv6 addresses by default, so both address families are always set.
        var (address, port) = (settings.Mqtt.Listen.Address, settings.Mqtt.Listen.Port);
        bool isLoopback = IPAddress.IsLoopback(address);
        bool isAny = address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);
        var v4 =
            address.AddressFamily == AddressFamily.InterNetwork ? address
            : isAny ? IPAddress.Any
            : isLoopback ? IPAddress.Loopback
            : IPAddress.None;
        var v6 =
            address.AddressFamily == AddressFamily.InterNetworkV6 ? address
            : isLoopback && HasIPv6Loopback() ? IPAddress.IPv6Loopback
            : IPAddress.None;
        var options = new MqttServerOptionsBuilder()
            .WithDefaultEndpoint()
            .WithDefaultEndpointPort(port)
            .WithDefaultEndpointBoundIPAddress(v4)
            .WithDefaultEndpointBoundIPV6Address(v6)
            .WithPersistentSessions()
            .Build();
        _server = new MqttServerFactory().CreateMqttServer(options);
        _server.ValidatingConnectionAsync += Admit;
        _server.InterceptingPublishAsync += StoreAsync;
        live.Applied += () => _ = RepeatStatesAsync(_server);
        try
        {
            await _server.StartAsync();
        }
        catch (SocketException error)
        {
            throw new InputException(
                $"the embedded broker cannot listen on port {port} of {address}: {error.Message}. "
                    + "If a broker runs there, "
                    + $"use it with 'mqtt: {{ url: mqtt://127.0.0.1:{port} }}'",
                error
            );
        }

        Url = new Uri(
            $"mqtt://{new IPEndPoint(isAny ? IPAddress.Loopback : address, options.DefaultEndpointOptions.Port)}"
        );
    }

    public async Task StopAsync(CancellationToken cancellationToken)
    {
        await _stopped.CancelAsync();
        if (_server is not null)
        {
            await _server.StopAsync(new MqttServerStopOptions());
        }
    }

    public void Dispose()
    {
        _server?.Dispose();
        _stopped.Dispose();
    }

    private static bool HasIPv6Loopback() =>
        NetworkInterface
            .GetAllNetworkInterfaces()
            .Any(adapter =>
                adapter.GetIPProperties().UnicastAddresses.Any(own => own.Address.Equals(IPAddress.IPv6Loopback))
            );

    [UnsafeAccessor(UnsafeAccessorKind.Field, Name = "_connectPacket")]
    private static extern ref MqttConnectPacket PacketOf(ValidatingConnectionEventArgs connection);

    private Task Admit(ValidatingConnectionEventArgs connection)
    {
        // Many clients leave their id to the broker. MQTTnet has no public way to give one to a client of version
        // 3.1.1.
        if (string.IsNullOrEmpty(connection.ClientId))
        {
            PacketOf(connection).ClientId = connection.AssignedClientIdentifier = Guid.NewGuid().ToString("N");
        }

        if (
            settings.Mqtt.Password is { } password
            && !(password.Matches(connection.Password) && connection.UserName == settings.Mqtt.Username)
        )
        {
            connection.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
        }

        return Task.CompletedTask;
    }

    /// <summary>A new entry gets the retained states, as it would by subscribing to another broker.</summary>
    private async Task RepeatStatesAsync(MqttServer server)
    {
        foreach (string topic in inbox.StateTopics)
        {
            if (await server.GetRetainedMessageAsync(topic) is { } message)
            {
                await inbox.AddAsync(
                    topic,
                    message.Payload.ToArray(),
                    isRetained: true,
                    Sender.Nobody,
                    () => Task.CompletedTask,
                    _stopped.Token
                );
            }
        }
    }

    /// <summary>The broker acknowledges a message when this returns.</summary>
    private async Task StoreAsync(InterceptingPublishEventArgs published)
    {
        var message = published.ApplicationMessage;
        if (!inbox.Wants(message.Topic))
        {
            return;
        }

        var stored = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var sender =
            message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce ? Sender.Nobody : Sender.Device;
        await inbox.AddAsync(
            message.Topic,
            message.Payload.ToArray(),
            isRetained: false,
            sender,
            () => Task.FromResult(stored.TrySetResult()),
            _stopped.Token
        );
        if (sender == Sender.Device)
        {
            await stored.Task.WaitAsync(_stopped.Token);
        }
    }
}
