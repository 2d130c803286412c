using System.Runtime.CompilerServices;
using System.Text.Json;

namespace Ripplecast.Service.Monitoring;

/// <summary>A kind of work that can have a problem.</summary>
public sealed class Part
{
    /// <summary>Stands for the meter, receiver, topic or host that the work is for.</summary>
    private const string Subject = "{subject}";

    private readonly string _key;

    private Part(string key, [CallerMemberName] string name = "")
    {
        _key = key;
        Code = JsonNamingPolicy.SnakeCaseLower.ConvertName(name);
    }

    public static Part Clock { get; } = new("clock");
    public static Part Database { get; } = new("database");
    public static Part Expiry { get; } = new("expiry");
    public static Part FrameExpiry { get; } = new("expiry of frames");

    public static Part Configuration { get; } = new("configuration");
    public static Part Reload { get; } = new("reload");
    public static Part Restart { get; } = new("restart");
    public static Part StoredSettings { get; } = new("stored settings");
    public static Part SettingsChange { get; } = new("change of settings");

    public static Part Source { get; } = new($"source of {Subject}");
    public static Part Receiver { get; } = new($"receiver {Subject}");
    public static Part Recordings { get; } = new($"recordings of {Subject}");
    public static Part Channels { get; } = new($"channels of {Subject}");
    public static Part Levels { get; } = new($"levels of {Subject}");
    public static Part Frames { get; } = new("frames");
    public static Part FrameStorage { get; } = new("storage of frames");
    public static Part TelegramDates { get; } = new("dates of telegrams");
    public static Part Quality { get; } = new("power quality");
    public static Part QualityStorage { get; } = new("storage of power quality");

    public static Part Readings { get; } = new($"readings of {Subject}");
    public static Part Hours { get; } = new($"hours of {Subject}");
    public static Part ReadingExpiry { get; } = new($"expiry of {Subject}");
    public static Part Fleet { get; } = new($"fleet {Subject}");
    public static Part ForecastExport { get; } = new($"forecast for {Subject}");
    public static Part MeterSummary { get; } = new("summary of meters");
    public static Part Imports { get; } = new("imports");
    public static Part Periods { get; } = new("periods");
    public static Part PeriodRequests { get; } = new("periods over MQTT");
    public static Part ReadingStorage { get; } = new("storage of readings");
    public static Part ForecastStorage { get; } = new("storage of hours and forecasts");
    public static Part PeriodStorage { get; } = new("storage of periods");

    public static Part Weather { get; } = new("weather");
    public static Part WeatherStorage { get; } = new("storage of weather");
    public static Part WeatherService { get; } = new($"weather from {Subject}");
    public static Part WeatherArchive { get; } = new($"past weather from {Subject}");
    public static Part WeatherTopic { get; } = new($"weather on {Subject}");

    public static Part Publishing { get; } = new("mqtt");
    public static Part Subscribing { get; } = new("mqtt readings");
    public static Part Subscriptions { get; } = new("mqtt subscriptions");
    public static Part PeriodSubscriptions { get; } = new("mqtt periods");
    public static Part PublishedTopics { get; } = new("mqtt topics");
    public static Part Outbox { get; } = new("outbox");
    public static Part OutboxStorage { get; } = new("storage of the outbox");
    public static Part OutboxReading { get; } = new("storage for the outbox");
    public static Part StateReading { get; } = new("storage for states");
    public static Part RetainedTopicStorage { get; } = new("storage for retired topics");
    public static Part AnnouncementStorage { get; } = new("storage for announcements");
    public static Part SubscriptionStorage { get; } = new("storage of subscriptions");

    public static Part HomeAssistant { get; } = new("Home Assistant");
    public static Part EnergyDashboard { get; } = new("Energy dashboard");
    public static Part StatisticStorage { get; } = new("storage of hours");

    public static Part Cluster { get; } = new("cluster");
    public static Part Joining { get; } = new("joining");
    public static Part Postgres { get; } = new("postgres");
    public static Part Groups { get; } = new("groups of meters");
    public static Part Sums { get; } = new("sums");
    public static Part SharedSettings { get; } = new("settings of other nodes");
    public static Part SiteAway { get; } = new("days away of the site");
    public static Part ClusterWill { get; } = new("mqtt will");
    public static Part ClusterStatus { get; } = new("mqtt status");
    public static Part ClusterMessages { get; } = new("mqtt messages of the cluster");

    /// <summary>The published name of this kind of work.</summary>
    public string Code { get; }

    /// <summary>The English words for this work. They are its key under 'problems', so they never change.</summary>
    public string KeyFor(string? subject) => _key.Replace(Subject, subject, StringComparison.Ordinal);
}
