using System.Text.Json.Serialization;

namespace Ripplecast.Audio;

internal sealed record AlsaMissing()
    : Notice("sound cards need libasound, which is not installed (on Debian: apt install libasound2)");

internal sealed record SampleFormatUnknown(string Device)
    : Notice($"the sound device {Device} offers no sample format that can be read; try its plughw: name");

/// <param name="Cause">The system's own words.</param>
internal sealed record SoundDeviceFailed(string Device, string Cause, [property: JsonIgnore] string Action)
    : Notice($"cannot {Action} the sound device {Device}: {Cause}; 'ripplecast devices' lists those present");

internal sealed record SerialPortClosed(string Port, string Cause)
    : Notice($"cannot open the serial port {Port}: {Cause}");

internal sealed record SerialPortStopped(string Port, string Cause)
    : Notice($"the serial port {Port} stopped delivering: {Cause}");

internal sealed record SourceSilent(string Source, double Seconds)
    : Notice($"{Source} delivered no samples for {Seconds} s");

internal sealed record NoSuchInput(int Channel, int Channels)
    : Notice($"there is no channel {Channel}: the input has {Channels}, counted from 1");
