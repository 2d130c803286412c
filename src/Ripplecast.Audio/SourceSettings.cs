using System.IO.Ports;
using NodaTime;

namespace Ripplecast.Audio;

/// <summary>A device from which samples can be captured.</summary>
/// <param name="Kind">The configuration's key for it: "device" or "serial".</param>
/// <param name="Name">The value for that key.</param>
/// <param name="Description">What the system says about it.</param>
public sealed record CaptureDevice(string Kind, string Name, string Description)
{
    /// <summary>Lists the sound cards and then the serial ports.</summary>
    /// <param name="warn">Receives the cause if sound cards cannot be listed.</param>
    public static List<CaptureDevice> ListAll(Action<string> warn)
    {
        var devices = ListSerialPorts();
        try
        {
            devices.InsertRange(0, ListSoundCards());
        }
        catch (InputException error)
        {
            warn(error.Message);
        }

        return devices;
    }

    public static List<CaptureDevice> ListSoundCards() =>
        OperatingSystem.IsWindows() ? WasapiSource.List() : AlsaSource.List();

    public static List<CaptureDevice> ListSerialPorts() =>
        [
            .. SerialPort
                .GetPortNames()
                .Order(StringComparer.Ordinal)
                .Select(name => new CaptureDevice("serial", name, "serial port")),
        ];
}

/// <summary>The source of the samples. Exactly one of file, device, serial port and command is set.</summary>
public sealed record SourceSettings
{
    private const int UsualRateHz = 48_000;

    public string? File { get; init; }

    /// <summary>When a file's first sample was taken; null if that is not known.</summary>
    public Instant? Start { get; init; }

    public string? Device { get; init; }

    public string? Serial { get; init; }

    public IReadOnlyList<string> Command { get; init; } = [];

    public int Baud { get; init; } = 115_200;

    /// <summary>
    /// The rate that is requested from a sound card, or assumed for raw samples. For a file it means that there is no
    /// header.
    /// </summary>
    public int? RateHz { get; init; }

    public int Channels { get; init; } = 1;

    public SampleFormat Sample { get; init; } = SampleFormat.S16;

    /// <summary>Stands in for hardware in the demo and in tests.</summary>
    public Func<AudioSource>? Simulation { get; init; }

    /// <summary>A live source runs by its own clock and never ends; a file is read once, at full speed.</summary>
    public bool IsLive => File is null;

    /// <summary>Receivers whose sources have the same name share one capture.</summary>
    public string Name => File ?? Device ?? Serial ?? (Simulation is null ? string.Join(' ', Command) : "simulation");

    /// <summary>
    /// A low baud rate is only a warning, because a microcontroller's own USB port ignores the baud rate.
    /// </summary>
    public string? Warning =>
        Serial is not null && Baud < SerialSource.LeastBaud(Format)
            ? $"{Baud} baud cannot carry the samples of {Serial}, which need {SerialSource.LeastBaud(Format)}; "
                + "raise 'baud' or lower 'rate_hz', unless the port is a microcontroller's own USB"
            : null;

    private PcmFormat Format => new(RateHz ?? UsualRateHz, Channels, Sample);

    public bool HasSameValues(SourceSettings other) =>
        Command.SequenceEqual(other.Command) && this with { Command = other.Command } == other;

    public AudioSource Open(TimeProvider time) =>
        File is { } path
            ? StreamSource.OpenFile(path, RateHz is null ? null : Format)
            : new WatchdogSource(OpenLive(), $"'{Name}'", time);

    private AudioSource OpenLive() =>
        this switch
        {
            { Simulation: { } simulate } => simulate(),
            { Device: { } device } => OperatingSystem.IsWindows()
                ? new WasapiSource(device)
                : new AlsaSource(device, Format),
            { Serial: { } port } => SerialSource.Open(port, Baud, Format),
            _ => CommandSource.Start(Command, Format),
        };
}
