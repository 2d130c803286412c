using Microsoft.Extensions.Logging;

namespace Ripplecast.Service.Monitoring;

/// <summary>The service's log messages.</summary>
internal static partial class Log
{
    [LoggerMessage(LogLevel.Warning, "{Part}: {Problem}")]
    public static partial void Failing(this ILogger logger, string part, string problem);

    [LoggerMessage(LogLevel.Information, "{Part} works")]
    public static partial void Working(this ILogger logger, string part);

    [LoggerMessage(LogLevel.Error, "{Part} failed unexpectedly")]
    public static partial void Crashed(this ILogger logger, string part, Exception error);

    [LoggerMessage(LogLevel.Information, "{Source} is open: {RateHz} Hz, {Channels} channels")]
    public static partial void SourceOpen(this ILogger logger, string source, int rateHz, int channels);

    [LoggerMessage(LogLevel.Information, "{Receiver} heard {Protocol} {Bits}: {Outcome}")]
    public static partial void Heard(
        this ILogger logger,
        string receiver,
        string protocol,
        string bits,
        string outcome
    );

    [LoggerMessage(
        LogLevel.Information,
        "relay {Relay} is bound to {Protocol} on {FrequencyHz:F1} Hz, and obeys no other channel"
    )]
    public static partial void RelayBound(this ILogger logger, string relay, string protocol, double frequencyHz);

    [LoggerMessage(
        LogLevel.Warning,
        "relay {Relay} switches {State} by its schedule, because its receiver hears no mains"
    )]
    public static partial void RelayFollowedSchedule(this ILogger logger, string relay, string state);

    [LoggerMessage(LogLevel.Warning, "alarm {Kind} for {Name} is now {IsRaised}")]
    public static partial void AlarmChanged(this ILogger logger, string kind, string name, bool isRaised);

    [LoggerMessage(LogLevel.Warning, "the clock stepped by {Seconds:F0} s; {Consequence}")]
    public static partial void ClockStepped(this ILogger logger, double seconds, string consequence);

    [LoggerMessage(LogLevel.Information, "settings: {Change}")]
    public static partial void SettingsChanged(this ILogger logger, string change);

    [LoggerMessage(LogLevel.Warning, "meter {Meter}: {Note}")]
    public static partial void MeterNote(this ILogger logger, string meter, string note);
}
