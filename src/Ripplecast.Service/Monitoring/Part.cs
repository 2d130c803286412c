using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Ripplecast.Service.Monitoring;

/// <summary>What a user knows a <see cref="Part"/> as. The dashboard heads a problem with it.</summary>
public enum Area
{
    Clock,
    Storage,
    Settings,
    Receiver,
    Telegrams,
    Relay,
    Prices,
    Quality,
    Meter,
    Meters,
    Weather,
    Broker,
    HomeAssistant,
    Cluster,
}

/// <summary>A kind of work that can have a problem.</summary>
public sealed class Part
{
    /// <summary>Stands for the meter, receiver, topic or host that the work is for.</summary>
    private const string Subject = "{subject}";

    private readonly string _key;

    private Part(Area area, string key, [CallerMemberName] string name = "")
    {
        _key = key;
        Area = area;
        Code = JsonNamingPolicy.SnakeCaseLower.ConvertName(name);
    }

    public static Part Clock { get; } = new(Area.Clock, "clock");
    public static Part Database { get; } = new(Area.Storage, "database");
    public static Part Expiry { get; } = new(Area.Storage, "expiry");
    public static Part FrameExpiry { get; } = new(Area.Storage, "expiry of frames");

    public static Part Configuration { get; } = new(Area.Settings, "configuration");
    public static Part Reload { get; } = new(Area.Settings, "reload");
    public static Part Restart { get; } = new(Area.Settings, "restart");
    public static Part StoredSettings { get; } = new(Area.Settings, "stored settings");
    public static Part SettingsChange { get; } = new(Area.Settings, "change of settings");

    public static Part Source { get; } = new(Area.Receiver, $"source of {Subject}");
    public static Part Receiver { get; } = new(Area.Receiver, $"receiver {Subject}");
    public static Part Recordings { get; } = new(Area.Receiver, $"recordings of {Subject}");
    public static Part Channels { get; } = new(Area.Receiver, $"channels of {Subject}");
    public static Part Levels { get; } = new(Area.Receiver, $"levels of {Subject}");
    public static Part ReceiverComparison { get; } = new(Area.Telegrams, "comparison of receivers");
    public static Part Frames { get; } = new(Area.Telegrams, "frames");
    public static Part FrameStorage { get; } = new(Area.Storage, "storage of frames");
    public static Part ReceptionStorage { get; } = new(Area.Storage, "storage of reception");
    public static Part TelegramDates { get; } = new(Area.Telegrams, "dates of telegrams");
    public static Part Contact { get; } = new(Area.Relay, $"contact of {Subject}");
    public static Part SpotPrices { get; } = new(Area.Prices, "spot prices");
    public static Part SpotPriceStorage { get; } = new(Area.Storage, "storage of spot prices");
    public static Part States { get; } = new(Area.Broker, "states over MQTT");
    public static Part StateStorage { get; } = new(Area.Storage, "storage of states");
    public static Part Quality { get; } = new(Area.Quality, "power quality");
    public static Part QualityStorage { get; } = new(Area.Storage, "storage of power quality");

    public static Part Readings { get; } = new(Area.Meter, $"readings of {Subject}");
    public static Part Hours { get; } = new(Area.Meter, $"hours of {Subject}");
    public static Part ReadingExpiry { get; } = new(Area.Meter, $"expiry of {Subject}");
    public static Part Fleet { get; } = new(Area.Meter, $"fleet {Subject}");
    public static Part ForecastExport { get; } = new(Area.Meters, $"forecast for {Subject}");
    public static Part MeterSummary { get; } = new(Area.Meters, "summary of meters");
    public static Part Imports { get; } = new(Area.Meters, "imports");
    public static Part Periods { get; } = new(Area.Meters, "periods");
    public static Part PeriodRequests { get; } = new(Area.Meters, "periods over MQTT");
    public static Part ReadingStorage { get; } = new(Area.Storage, "storage of readings");
    public static Part ForecastStorage { get; } = new(Area.Storage, "storage of hours and forecasts");
    public static Part PeriodStorage { get; } = new(Area.Storage, "storage of periods");

    public static Part Weather { get; } = new(Area.Weather, "weather");
    public static Part WeatherStorage { get; } = new(Area.Storage, "storage of weather");
    public static Part WeatherService { get; } = new(Area.Weather, $"weather from {Subject}");
    public static Part WeatherArchive { get; } = new(Area.Weather, $"past weather from {Subject}");
    public static Part WeatherTopic { get; } = new(Area.Weather, $"weather on {Subject}");

    public static Part Publishing { get; } = new(Area.Broker, "mqtt");
    public static Part Subscribing { get; } = new(Area.Broker, "mqtt readings");
    public static Part Subscriptions { get; } = new(Area.Broker, "mqtt subscriptions");
    public static Part PeriodSubscriptions { get; } = new(Area.Broker, "mqtt periods");
    public static Part PublishedTopics { get; } = new(Area.Broker, "mqtt topics");
    public static Part Outbox { get; } = new(Area.Broker, "outbox");
    public static Part OutboxStorage { get; } = new(Area.Storage, "storage of the outbox");
    public static Part OutboxReading { get; } = new(Area.Storage, "storage for the outbox");
    public static Part StateReading { get; } = new(Area.Storage, "storage for states");
    public static Part RetainedTopicStorage { get; } = new(Area.Storage, "storage for retired topics");
    public static Part AnnouncementStorage { get; } = new(Area.Storage, "storage for announcements");
    public static Part SubscriptionStorage { get; } = new(Area.Storage, "storage of subscriptions");

    public static Part HomeAssistant { get; } = new(Area.HomeAssistant, "Home Assistant");
    public static Part Entities { get; } = new(Area.HomeAssistant, "entities of Home Assistant");
    public static Part EnergyDashboard { get; } = new(Area.HomeAssistant, "Energy dashboard");
    public static Part StatisticStorage { get; } = new(Area.Storage, "storage of hours");

    public static Part Cluster { get; } = new(Area.Cluster, "cluster");
    public static Part Joining { get; } = new(Area.Cluster, "joining");
    public static Part Postgres { get; } = new(Area.Storage, "postgres");
    public static Part Groups { get; } = new(Area.Cluster, "groups of meters");
    public static Part Sums { get; } = new(Area.Meters, "sums");
    public static Part SharedSettings { get; } = new(Area.Settings, "settings of other nodes");
    public static Part SiteAway { get; } = new(Area.Meters, "days away of the site");
    public static Part ClusterWill { get; } = new(Area.Broker, "mqtt will");
    public static Part ClusterStatus { get; } = new(Area.Broker, "mqtt status");
    public static Part ClusterMessages { get; } = new(Area.Broker, "mqtt messages of the cluster");

    /// <summary>The published name of this kind of work.</summary>
    public string Code { get; }

    public Area Area { get; }

    /// <summary>The English words for this work. They are its key under 'problems', so they never change.</summary>
    public string KeyFor(string? subject) => _key.Replace(Subject, subject, StringComparison.Ordinal);
}
