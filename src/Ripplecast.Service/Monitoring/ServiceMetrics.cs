using System.Collections.Concurrent;
using Prometheus;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Monitoring;

/// <summary>Defines the metrics. No label holds a name that a device chose, so a whole fleet has one label.</summary>
public sealed class ServiceMetrics
{
    private readonly ConcurrentDictionary<string, Func<double>> _queues = new();
    private readonly ConcurrentQueue<Action<EntrySettings>> _pruners = [];

    public ServiceMetrics(LiveSettings live)
    {
        Registry.AddBeforeCollectCallback(() => Prune(live.Entries));
        Registry.AddBeforeCollectCallback(MeasureQueues);
        Measure("build_info", "Always 1. Its label is the program's version.", "version")
            .WithLabels(Product.Version)
            .Set(1);
        CapturedSeconds = Count("captured_seconds", "Signal that was captured.", "receiver");
        Overruns = Count("capture_overruns", "Times that samples were lost.", "receiver");
        SourceUp = Measure("capture_up", "1 while the source delivers samples.", "receiver");
        InputPeak = Measure("input_peak_ratio", "The input's peak over full scale.", "receiver");
        MainsFrequency = Measure("mains_frequency_hertz", "The mains frequency; 0 without mains.", "receiver");
        ToneLevel = Measure("tone_level_ratio", "The last telegram's tone over the fundamental.", "receiver");
        MissedTelegrams = Measure(
            "missed_telegrams",
            "The recent telegrams that only other receivers on the channel heard.",
            "receiver"
        );
        NoiseFloor = Measure(
            "noise_floor_ratio",
            "The noise in 1 Hz around the tone, over the fundamental.",
            "receiver"
        );
        Signalling = Measure(
            "signalling_volts",
            "The last telegram's signalling voltage by IEC 61000-4-30.",
            "receiver"
        );
        Telegrams = Count("telegrams", "Frames, by outcome: accepted, or why not.", "receiver", "outcome");
        LastTelegram = Measure("last_telegram_timestamp_seconds", "When the last telegram came.", "receiver");
        Channels = Measure("channels", "Channels that the receiver has acquired.", "receiver");
        ChannelLevel = Measure(
            "channel_level_ratio",
            "A channel's usual tone over the fundamental.",
            "receiver",
            "protocol",
            "frequency_hz"
        );
        RelayAvailable = Measure("relay_available", "1 while the relay's receiver hears mains.", "relay");
        RelayState = Measure("relay_on", "1 if the relay is on; absent while that is unknown.", "relay");
        NextSwitch = Measure(
            "relay_next_switch_timestamp_seconds",
            "When the relay is expected to switch; 0 if that is unknown.",
            "relay"
        );
        Price = Measure("price_per_kwh", "The price of a kWh now.", "currency");
        Alarm = Measure("alarm", "1 while an alarm is raised.", "kind", "name");
        Readings = Count("readings", "Readings, by outcome: stored, or why not.", "meter", "outcome");
        LastReading = Measure("last_reading_timestamp_seconds", "The time of the newest reading.", "meter");
        Meters = Measure(
            "meters",
            "Meters of an entry, by whether they have reported in the last two hours.",
            "meter",
            "state"
        );
        MetersHeld = Measure("meters_held", "Meters that this process owns.");
        Forecasts = Count("forecasts", "Forecasts that were made.", "meter");
        LastForecast = Measure(
            "last_forecast_timestamp_seconds",
            "When the stalest forecast of an entry was made.",
            "meter"
        );
        Load = Measure("load_watts", "The load in the last whole hour, summed over an entry's meters.", "meter");
        ForecastLoad = Measure(
            "forecast_watts",
            "The load forecast for this hour, summed over an entry's meters.",
            "meter"
        );
        ForecastError = Measure(
            "forecast_error_watts",
            "The mean absolute day-ahead error over four weeks, averaged over an entry's meters.",
            "meter",
            "model"
        );
        MqttConnected = Measure("mqtt_connected", "1 while the broker is connected.");
        MqttConnections = Count("mqtt_connections", "Connections that were made to the broker.");
        QueueDepth = Measure("queue_depth", "Items that wait in a queue.", "queue");
        StageSeconds = Count("stage_seconds", "Time spent in a stage.", "stage");
        Memory = Measure("memory_bytes", "The process's resident memory.");
        Registry.AddBeforeCollectCallback(() => Memory.Set(Environment.WorkingSet));
    }

    public CollectorRegistry Registry { get; } = Metrics.NewCustomRegistry();

    public Counter CapturedSeconds { get; }

    public Counter Overruns { get; }

    public Gauge SourceUp { get; }

    public Gauge InputPeak { get; }

    public Gauge MainsFrequency { get; }

    public Gauge ToneLevel { get; }

    public Gauge MissedTelegrams { get; }

    public Gauge NoiseFloor { get; }

    public Gauge Signalling { get; }

    public Counter Telegrams { get; }

    public Gauge LastTelegram { get; }

    public Gauge Channels { get; }

    public Gauge ChannelLevel { get; }

    public Gauge RelayAvailable { get; }

    public Gauge RelayState { get; }

    public Gauge NextSwitch { get; }

    public Gauge Price { get; }

    public Gauge Alarm { get; }

    public Counter Readings { get; }

    public Gauge LastReading { get; }

    public Gauge Meters { get; }

    public Gauge MetersHeld { get; }

    public Counter Forecasts { get; }

    public Gauge LastForecast { get; }

    public Gauge Load { get; }

    public Gauge ForecastLoad { get; }

    public Gauge ForecastError { get; }

    public Gauge MqttConnected { get; }

    public Counter MqttConnections { get; }

    public Gauge QueueDepth { get; }

    private Counter StageSeconds { get; }

    private Gauge Memory { get; }

    public Counter Count(string name, string help, params string[] labels) =>
        Track(Metrics.WithCustomRegistry(Registry).CreateCounter($"ripplecast_{name}_total", help, labels));

    public Gauge Measure(string name, string help, params string[] labels) =>
        Track(Metrics.WithCustomRegistry(Registry).CreateGauge($"ripplecast_{name}", help, labels));

    /// <summary>Starts a timer that adds to a stage's total time when it is disposed of.</summary>
    public IDisposable TimeStage(string stage) => StageSeconds.WithLabels(stage).NewTimer();

    /// <summary>Registers a queue whose depth is read at each scrape.</summary>
    public void WatchQueue(string name, Func<double> depth) => _queues[name] = depth;

    private Counter Track(Counter counter)
    {
        _pruners.Enqueue(entries => Prune(counter, entries));
        return counter;
    }

    private Gauge Track(Gauge gauge)
    {
        _pruners.Enqueue(entries => Prune(gauge, entries));
        return gauge;
    }

    /// <summary>Removes the series of each receiver, relay and meter that is no longer configured.</summary>
    private static void Prune<T>(Collector<T> metric, EntrySettings entries)
        where T : ChildBase
    {
        var configured = metric.LabelNames.FirstOrDefault() switch
        {
            "receiver" => entries.Receivers.Select(receiver => receiver.Name),
            "relay" => entries.Relays.Select(relay => relay.Name),
            "meter" => entries.Meters.Select(entry => entry.Id),
            _ => null,
        };
        if (configured?.ToHashSet() is { } names)
        {
            metric.RemoveWhere(labels => !names.Contains(labels[0]));
        }
    }

    private void Prune(EntrySettings entries)
    {
        foreach (var prune in _pruners)
        {
            prune(entries);
        }
    }

    private void MeasureQueues()
    {
        foreach (var (name, depth) in _queues)
        {
            QueueDepth.WithLabels(name).Set(depth());
        }
    }
}
