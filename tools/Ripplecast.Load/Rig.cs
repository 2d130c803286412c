using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using MQTTnet;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;
using Ripplecast.Tests.Support;

namespace Ripplecast.Load;

/// <summary>
/// Mosquitto, the service or a cluster's nodes, and simulated meters, in a folder that is deleted afterwards.
/// </summary>
internal sealed class Rig : IDisposable
{
    private const double MostWaitS = 1500;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ripplecast-load-");
    private readonly Uri _brokerUrl = new($"mqtt://127.0.0.1:{FreePort()}");
    private BrokerEndpoint Broker => new(_brokerUrl, TimeProvider.System);

    private readonly ShiftedClock _clock = new();
    private readonly (Instant Time, double Kwh)[] _counters;
    private readonly string _yaml;
    private readonly Process _broker;

    /// <param name="meters">They are named m0, m1 and so on, under meters/.</param>
    /// <param name="yaml">The configuration's meters and receivers.</param>
    public Rig(int meters, string yaml)
    {
        string brokerPath = Path.Combine(_folder.FullName, "mosquitto.conf");
        File.WriteAllText(
            brokerPath,
            $"""
            listener {_brokerUrl.Port} 127.0.0.1
            allow_anonymous true
            max_queued_messages 1000000
            log_dest none
            set_tcp_nodelay true

            """
        );
        _broker = Process.Start(
            File.Exists("/usr/sbin/mosquitto") ? "/usr/sbin/mosquitto" : "mosquitto",
            ["-c", brokerPath]
        );
        _yaml = yaml;

        // The clock starts on the hour, which leaves the whole hour for starting up.
        FirstHour = new HourGrid(0).StartOf(Now);
        SkipTo(FirstHour);
        _counters = [.. Enumerable.Repeat((FirstHour, SimulatedPast.LastCounterKwh), meters)];
    }

    public Instant FirstHour { get; }

    public Instant Now => _clock.Now();

    public List<ServiceProcess> Nodes { get; } = [];

    public ServiceProcess Service => Nodes[0];

    /// <summary>With one, each service that is started is a cluster's node.</summary>
    public PostgresServer? Postgres { get; set; }

    public ServiceSettings Settings => ConfigurationFile.Load(Configure(FreePort()));

    public int SentCount { get; private set; }

    /// <summary>Returns the seconds that it took.</summary>
    public static async Task<double> UntilAsync(Func<Task<bool>> holds, double everyS = 0.25)
    {
        var watch = Stopwatch.StartNew();
        while (!await holds())
        {
            await Task.Delay(
                watch.Elapsed.TotalSeconds < MostWaitS ? TimeSpan.FromSeconds(everyS) : throw new TimeoutException()
            );
        }

        return watch.Elapsed.TotalSeconds;
    }

    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    public void Start(int count = 1)
    {
        for (int i = 0; i < count; i++)
        {
            int port = FreePort();
            Nodes.Add(new ServiceProcess(Configure(port), port, _clock.AheadS));
        }
    }

    public void Kill(params List<ServiceProcess> nodes)
    {
        foreach (var node in nodes.ToList())
        {
            node.Dispose();
            Nodes.Remove(node);
        }
    }

    /// <summary>Kills what runs, starts one service, and returns the seconds until it is healthy.</summary>
    public Task<double> RestartAsync()
    {
        Kill(Nodes);
        Start();
        return UntilAsync(async () => await Service.GetAsync("/healthz") is not null);
    }

    public void SkipTo(Instant time)
    {
        _clock.AheadS += (time - Now).TotalSeconds;
        foreach (var node in Nodes)
        {
            node.SetAhead(_clock.AheadS);
        }
    }

    public async Task<IMqttClient> ConnectAsync()
    {
        var client = new MqttClientFactory().CreateMqttClient();
        await BrokerConnection.ConnectAsync(
            client,
            BrokerConnection.Options(new MqttSettings(), _brokerUrl).Build(),
            Broker,
            CancellationToken.None
        );
        return client;
    }

    /// <summary>
    /// Sends a counter reading of each of the next so many meters, in turn, and waits for the broker to take them.
    /// </summary>
    public async Task SendAsync(IMqttClient client, int count, Instant time)
    {
        foreach (int[] some in Enumerable.Range(SentCount, count).Select(turn => turn % _counters.Length).Chunk(16))
        {
            await Task.WhenAll(
                some.Select(meter =>
                {
                    var last = _counters[meter];
                    _counters[meter] = (
                        time,
                        last.Kwh + SimulatedPast.LoadKw(meter, time) * (time - last.Time).TotalHours
                    );
                    string payload =
                        $$"""{"time":{{time.ToUnixTimeMilliseconds()}},"import_kwh":{{_counters[meter].Kwh:F6}}}""";
                    return BrokerConnection.PublishAsync(
                        client,
                        $"meters/m{meter}",
                        payload,
                        isRetained: false,
                        Broker
                    );
                })
            );
        }

        SentCount += count;
    }

    /// <summary>Added up over the nodes.</summary>
    public async Task<double> MetricAsync(string name, string label = "") =>
        (await Task.WhenAll(Nodes.Select(node => node.MetricAsync(name, label)))).Sum();

    public void Dispose()
    {
        Kill(Nodes);
        _broker.Kill();
        _broker.Dispose();
        Postgres?.Dispose();
        _folder.Delete(recursive: true);
    }

    private string Configure(int httpPort)
    {
        string path = Path.Combine(_folder.FullName, $"{httpPort}.yaml");
        File.WriteAllText(Path.Combine(_folder.FullName, "postgres"), Postgres?.ConnectionString);
        File.WriteAllText(
            path,
            $$"""
            timezone: Europe/Zurich
            country: CH
            http: { listen: '127.0.0.1:{{httpPort}}' }
            mqtt: { url: '{{_brokerUrl}}' }
            {{(Postgres is null ? "" : $"cluster: {{ postgres_file: postgres, listen: '127.0.0.1:{FreePort()}' }}")}}
            {{_yaml}}
            """
        );
        return path;
    }
}
