using System.Security.Cryptography.X509Certificates;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>Where a broker is, and the clock by which its answers are awaited.</summary>
public sealed record BrokerEndpoint(Uri Url, TimeProvider Time)
{
    public string Authority => Url.Authority;
}

/// <summary>Connects clients to a broker, and says in plain words when that fails.</summary>
public static class BrokerConnection
{
    /// <summary>This keeps each subscription packet small.</summary>
    private const int FiltersAtOnce = 20;

    /// <summary>
    /// The wait for an answer is counted in steps of this length. So a pause of this process counts as one step, and is
    /// not blamed on the broker.
    /// </summary>
    private static readonly TimeSpan _waitStep = TimeSpan.FromSeconds(1);

    /// <summary>A broker that takes longer over any one answer has stalled.</summary>
    public static TimeSpan ResponseTimeout { get; } = TimeSpan.FromSeconds(10);

    /// <summary>The client id of the session for readings. The other sessions add a suffix to it.</summary>
    public static string ClientId(MqttSettings settings, string instanceId) =>
        settings.ClientId ?? $"ripplecast-{instanceId}";

    public static MqttClientOptionsBuilder Options(MqttSettings settings, Uri url)
    {
        bool isSecure = url.Scheme == "mqtts";
        var builder = new MqttClientOptionsBuilder()
            .WithTcpServer(
                url.IdnHost,
                url.Port > 0 ? url.Port
                    : isSecure ? 8883
                    : 1883
            )
            .WithProtocolVersion(settings.UsesVersion3 ? MqttProtocolVersion.V311 : MqttProtocolVersion.V500)
            .WithTimeout(ResponseTimeout)
            .WithKeepAlivePeriod(TimeSpan.FromSeconds(30));
        if (settings.Username is not null)
        {
            builder.WithCredentials(settings.Username, settings.Password?.Reveal());
        }

        if (isSecure)
        {
            builder.WithTlsOptions(tls => UseTls(tls, settings));
        }

        return builder;
    }

    /// <summary>Adds the will that sets the status to "offline". MQTT 3.1.1 cannot delay it.</summary>
    public static MqttClientOptionsBuilder WithStatusWill(
        MqttClientOptionsBuilder builder,
        MqttSettings settings,
        uint delayS
    )
    {
        builder
            .WithWillTopic(Topics.Full(settings.TopicPrefix, Topics.Status))
            .WithWillPayload("offline")
            .WithWillRetain()
            .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce);
        return settings.UsesVersion3
            ? builder
            : builder.WithCleanStart(false).WithWillDelayInterval(delayS).WithSessionExpiryInterval(2 * delayS);
    }

    /// <exception cref="InputException">
    /// The broker cannot be reached, does not answer or refuses the connection.
    /// </exception>
    public static async Task<MqttClientConnectResult> ConnectAsync(
        IMqttClient client,
        MqttClientOptions options,
        BrokerEndpoint broker,
        CancellationToken cancellation
    )
    {
        var result = await WithTimeoutAsync(
            broker,
            token => client.ConnectAsync(options, token),
            isBusy: null,
            cancellation
        );
        return result.ResultCode == MqttClientConnectResultCode.Success
            ? result
            : throw new InputException(new ConnectionRefused(broker.Authority, $"{result.ResultCode}"));
    }

    /// <summary>It takes no token, because it runs after the service has been told to stop.</summary>
    public static Task DisconnectAsync(
        IMqttClient client,
        MqttClientDisconnectOptions options,
        BrokerEndpoint broker
    ) => client.DisconnectAsync(options, CancellationToken.None).WaitAsync(ResponseTimeout, broker.Time);

    public static async Task SubscribeAsync(
        IMqttClient client,
        IEnumerable<string> filters,
        BrokerEndpoint broker,
        CancellationToken cancellation
    )
    {
        if (await TrySubscribeAsync(client, filters, broker, isBusy: null, cancellation) is [var refused, ..])
        {
            throw new InputException(new SubscriptionRefused(broker.Authority, $"{refused}"));
        }
    }

    /// <summary>Returns the filters that the broker refuses, each with its reason.</summary>
    /// <param name="isBusy">True while the answer may be waiting behind messages. It is then not late.</param>
    public static async Task<List<RefusedTopic>> TrySubscribeAsync(
        IMqttClient client,
        IEnumerable<string> filters,
        BrokerEndpoint broker,
        Func<bool>? isBusy,
        CancellationToken cancellation
    )
    {
        var refused = new List<RefusedTopic>();
        foreach (string[] some in filters.Distinct().Chunk(FiltersAtOnce))
        {
            var options = some.Aggregate(new MqttClientSubscribeOptionsBuilder(), (builder, filter) =>
                builder.WithTopicFilter(filter, MqttQualityOfServiceLevel.AtLeastOnce)
            );
            var result = await WithTimeoutAsync(
                broker,
                token => client.SubscribeAsync(options.Build(), token),
                isBusy,
                cancellation
            );
            refused.AddRange(
                result
                    .Items.Where(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2)
                    .Select(item => new RefusedTopic(item.TopicFilter.Topic, $"{item.ResultCode}"))
            );
        }

        return refused;
    }

    /// <param name="isBusy">True while the answer may be waiting behind messages. It is then not late.</param>
    public static async Task UnsubscribeAsync(
        IMqttClient client,
        IEnumerable<string> filters,
        BrokerEndpoint broker,
        Func<bool> isBusy,
        CancellationToken cancellation
    )
    {
        foreach (string[] some in filters.Chunk(FiltersAtOnce))
        {
            var options = new MqttClientUnsubscribeOptions { TopicFilters = [.. some] };
            await WithTimeoutAsync(broker, token => client.UnsubscribeAsync(options, token), isBusy, cancellation);
        }
    }

    /// <summary>Returns once the broker has the message.</summary>
    public static async Task PublishAsync(
        IMqttClient client,
        string topic,
        string payload,
        bool isRetained,
        BrokerEndpoint broker
    )
    {
        if (await TryPublishAsync(client, topic, payload, isRetained, broker) is { } reason)
        {
            throw new InputException($"the broker at {broker.Authority} refuses a message to {topic}: {reason}");
        }
    }

    /// <summary>Returns the reason if the broker refuses the message, and null once the broker has it.</summary>
    public static async Task<string?> TryPublishAsync(
        IMqttClient client,
        string topic,
        string payload,
        bool isRetained,
        BrokerEndpoint broker
    )
    {
        var message = new MqttApplicationMessageBuilder()
            .WithTopic(topic)
            .WithPayload(payload)
            .WithRetainFlag(isRetained)
            .WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
            .Build();
        var result = await WithTimeoutAsync(
            broker,
            token => client.PublishAsync(message, token),
            isBusy: null,
            CancellationToken.None
        );
        return result.IsSuccess ? null : result.ReasonCode.ToString();
    }

    private static void UseTls(MqttClientTlsOptionsBuilder tls, MqttSettings settings)
    {
        // A private authority seldom publishes a list of revocations.
        tls.UseTls().WithRevocationMode(X509RevocationMode.NoCheck);
        if (settings.Authorities is { } authorities)
        {
            tls.WithTrustChain(authorities);
        }

        if (settings.Certificate is { } certificate)
        {
            tls.WithClientCertificates([certificate]);
        }
    }

    /// <summary>MQTTnet applies its own timeout only when it is given no token.</summary>
    private static async Task<T> WithTimeoutAsync<T>(
        BrokerEndpoint broker,
        Func<CancellationToken, Task<T>> call,
        Func<bool>? isBusy,
        CancellationToken cancellation
    )
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        try
        {
            var answer = call(timeout.Token);
            var waited = TimeSpan.Zero;
            while (
                !answer.IsCompleted
                && !cancellation.IsCancellationRequested
                && (waited < ResponseTimeout || isBusy?.Invoke() == true)
            )
            {
                await ((Task)answer)
                    .WaitAsync(_waitStep, broker.Time, cancellation)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                waited += _waitStep;
            }

            if (!answer.IsCompleted)
            {
                await timeout.CancelAsync();
            }

            return await answer.WaitAsync(timeout.Token);
        }
        catch (Exception error) when (!cancellation.IsCancellationRequested)
        {
            throw timeout.IsCancellationRequested
                ? new InputException(new BrokerSilent(broker.Authority), new TimeoutException(error.Message, error))
                : new InputException(new BrokerUnreachable(broker.Authority, error.GetBaseException().Message), error);
        }
    }
}
