using NodaTime;

namespace Ripplecast.Storage;

/// <summary>What has switched a relay. The numbers are stored, and must not change.</summary>
public enum SwitchSource
{
    Telegram = 0,

    /// <summary>The relay followed its learnt schedule, because its source was unavailable.</summary>
    Schedule = 1,
    Contact = 2,
    Timetable = 3,
}

/// <summary>A relay going on or off.</summary>
/// <param name="IsOn">The state after it.</param>
public readonly record struct RecordedSwitch(Instant Time, bool IsOn, SwitchSource Source = SwitchSource.Telegram)
{
    public bool IsBySchedule => Source == SwitchSource.Schedule;

    /// <summary>True if it comes from a table that the user has imported.</summary>
    public bool IsImported { get; init; }
}
