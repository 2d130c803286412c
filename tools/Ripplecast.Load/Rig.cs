using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using MQTTnet;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;
using Ripplecast.Service.Storage;

namespace Ripplecast.Load;

/// <summary>Mosquitto, the service, and simulated meters with eight weeks of history, in a folder that is deleted afterwards.</summary>
internal sealed class Rig : IDisposable
{
    private const int HistoryHours = 8 * 168;
    private const double MostWaitS = 1500;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ripplecast-load-");
    private readonly Uri _brokerUrl = new($"mqtt://127.0.0.1:{FreePort()}");
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new Uri($"http://127.0.0.1:{FreePort()}"),
    };
    private readonly ShiftedClock _clock = new();
    private readonly (Instant Time, double Kwh)[] _counters;
    private readonly Random _random = new(1);
    private readonly Process _broker;

    /// <param name="meters">They are named m0, m1 and so on, under meters/.</param>
    /// <param name="yaml">The configuration's meters and receivers.</param>
    /// <param name="topicOf">The topic of the entry that a meter belongs to.</param>
    public Rig(int meters, string yaml, Func<int, string> topicOf)
    {
        string brokerPath = Path.Combine(_folder.FullName, "mosquitto.conf");
        File.WriteAllText(
            brokerPath,
            $"listener {_brokerUrl.Port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 1000000\nlog_dest none\nset_tcp_nodelay "
                + $"true\n");
        _broker = Process.Start(File.Exists("/usr/sbin/mosquitto") ? "/usr/sbin/mosquitto" : "mosquitto", ["-c", brokerPath]);
        File.WriteAllText(
            ConfigPath,
            $"timezone: Europe/Zurich\ncountry: CH\nhttp: {{ listen: '{_http.BaseAddress!.Authority}' }}\nmqtt: "
                + $"{{ url: '{_brokerUrl}' }}\n{yaml}\n");

        // The clock starts on the hour, which leaves the whole hour for starting up.
        FirstHour = new HourGrid(0).StartOf(Now);
        SkipTo(FirstHour);
        _counters = [.. Enumerable.Repeat((FirstHour, 1000.0), meters)];
        using var database = Database.Open(ConfigurationFile.Load(ConfigPath).DatabasePath);
        database.Write(sql =>
        {
            for (int meter = 0; meter < meters; meter++)
            {
                long id = sql.EnsureMeter($"m{meter}", topicOf(meter));
                for (var start = FirstHour - Duration.FromHours(HistoryHours); start < FirstHour; start += Clocks.Hour)
                {
                    sql.SaveHour(
                        id, new RecordedHour(new MeterHour(start, LoadKw(meter, start), 0, HourQuality.Measured), IsImported: true));
                }
            }
        });
    }

    public Instant FirstHour { get; }

    public Instant Now => _clock.Now();

    public ServiceProcess? Service { get; private set; }

    public int SentCount { get; private set; }

    public double StoreMb => new DirectoryInfo(DataDirectory).GetFiles().Sum(file => file.Length) / 1e6;

    public string DataDirectory => Path.Combine(_folder.FullName, "data");

    private string ConfigPath => Path.Combine(_folder.FullName, "ripplecast.yaml");

    /// <summary>Returns the seconds that it took.</summary>
    public static async Task<double> UntilAsync(Func<Task<bool>> holds, double everyS = 0.25)
    {
        var watch = Stopwatch.StartNew();
        while (!await holds())
        {
            await Task.Delay(watch.Elapsed.TotalSeconds < MostWaitS ? TimeSpan.FromSeconds(everyS) : throw new TimeoutException());
        }

        return watch.Elapsed.TotalSeconds;
    }

    /// <summary>Kills the service if it runs, starts it, and returns the seconds until it is healthy.</summary>
    public Task<double> RestartAsync()
    {
        Service?.Dispose();
        Service = new ServiceProcess(ConfigPath, _clock.AheadS);
        return UntilAsync(async () => await GetAsync("/healthz") is not null);
    }

    public void SkipTo(Instant time)
    {
        _clock.AheadS += (time - Now).TotalSeconds;
        Service?.SetAhead(_clock.AheadS);
    }

    public async Task<IMqttClient> ConnectAsync()
    {
        var client = new MqttClientFactory().CreateMqttClient();
        await BrokerConnection.ConnectAsync(
            client, BrokerConnection.Options(new MqttSettings(), _brokerUrl).Build(), _brokerUrl, CancellationToken.None);
        return client;
    }

    /// <summary>Sends a counter reading of each of the next so many meters, in turn, and waits for the broker to take them.</summary>
    public async Task SendAsync(IMqttClient client, int count, Instant time)
    {
        foreach (int[] some in Enumerable.Range(SentCount, count).Select(turn => turn % _counters.Length).Chunk(16))
        {
            await Task.WhenAll(some.Select(meter =>
            {
                var last = _counters[meter];
                _counters[meter] = (time, last.Kwh + LoadKw(meter, time) * (time - last.Time).TotalHours);
                string payload = $$"""{"time":{{time.ToUnixTimeMilliseconds()}},"import_kwh":{{_counters[meter].Kwh:F6}}}""";
                return BrokerConnection.PublishAsync(client, $"meters/m{meter}", payload, isRetained: false, _brokerUrl);
            }));
        }

        SentCount += count;
    }

    /// <summary>Null unless the answer is 200.</summary>
    public async Task<string?> GetAsync(string route)
    {
        try
        {
            return await _http.GetStringAsync(route);
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>The sum of a metric's series that have a label's value.</summary>
    public async Task<double> MetricAsync(string name, string label = "") => (await GetAsync("/metrics") ?? "").Split('\n')
        .Where(line => line.StartsWith($"ripplecast_{name}", StringComparison.Ordinal) && line.Contains(label, StringComparison.Ordinal))
        .Sum(line => double.Parse(line[line.LastIndexOf(' ')..], null));

    public void Dispose()
    {
        Service?.Dispose();
        _broker.Kill();
        _broker.Dispose();
        _http.Dispose();
        _folder.Delete(recursive: true);
    }

    public static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    private double LoadKw(int meter, Instant time) =>
        (1 + meter % 7) * (1 + 0.6 * double.SinPi(time.ToUnixTimeSeconds() / 43_200.0) + 0.4 * _random.NextDouble());
}
