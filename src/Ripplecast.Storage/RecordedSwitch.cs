using NodaTime;

namespace Ripplecast.Storage;

/// <summary>A relay going on or off, as it is stored.</summary>
/// <param name="IsOn">The state after it.</param>
/// <param name="IsBySchedule">True if the relay followed its schedule because its receiver heard no mains.</param>
public readonly record struct RecordedSwitch(Instant Time, bool IsOn, bool IsBySchedule = false)
{
    /// <summary>The word for its cause in JSON.</summary>
    public string Source => IsBySchedule ? "schedule" : "telegram";
}
