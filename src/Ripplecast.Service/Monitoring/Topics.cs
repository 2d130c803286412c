namespace Ripplecast.Service.Monitoring;

/// <summary>
/// The topics that are published, without their prefix. They are a promise to users: add to them, never change them.
/// </summary>
public static class Topics
{
    public const string Status = "status";
    public const string Price = "tariff/price";
    public const string CheapPeriod = "tariff/cheap";

    public static string Full(string prefix, string topic) => $"{prefix}/{topic}";

    public static string Telegram(string receiver) => $"receiver/{receiver}/telegram";

    public static string Rejected(string receiver) => $"receiver/{receiver}/rejected";

    public static string Signal(string receiver) => $"receiver/{receiver}/signal";

    public static string Quality(string receiver) => $"receiver/{receiver}/quality";

    public static string VoltageEvent(string receiver) => $"receiver/{receiver}/voltage_event";

    public static string Relay(string relay) => $"relay/{relay}";

    public static string RelayAvailable(string relay) => $"relay/{relay}/available";

    public static string RelayChange(string relay) => $"relay/{relay}/change";

    public static string RelayNext(string relay) => $"relay/{relay}/next";

    public static string RelaySchedule(string relay) => $"relay/{relay}/schedule";

    /// <summary>All retained topics of a relay.</summary>
    public static string[] OfRelay(string relay) =>
        [Relay(relay), RelayAvailable(relay), RelayNext(relay), RelaySchedule(relay)];

    public static string Forecast(string meter) => $"meter/{meter}/forecast";

    public static string Summary(string meter) => $"meter/{meter}/summary";

    public static string Quarter(string meter) => $"meter/{meter}/quarter";

    /// <summary>The topics on which users change a meter's periods. The service subscribes to them.</summary>
    public static string Periods(string meter, string kind, string change) => $"meter/{meter}/{kind}/{change}";

    /// <summary>The topics on which users change the days away of the whole site.</summary>
    public static string SiteAway(string change) => $"away/{change}";

    public static string Alarm(string kind, string name) => $"alarm/{kind}/{name}";

    public static string Flag(bool isSet) => isSet ? "true" : "false";
}
