using Ripplecast.Signals;
using Ripplecast.Telegrams.Channels;

namespace Ripplecast.Telegrams;

/// <summary>
/// What a <see cref="Receiver"/> listens for. With the defaults it finds tone and protocol by itself.
/// </summary>
public sealed record ReceiverOptions
{
    /// <summary>The lowest tone that can be received.</summary>
    public const double LowestToneHz = 100;

    /// <summary>The highest tone that can be asked for.</summary>
    public const double HighestToneHz = 3000;

    /// <summary>The protocols that may be heard.</summary>
    public IReadOnlyList<Protocol> Protocols { get; init; } = ProtocolCatalog.BuiltIn.All;

    /// <summary>The nominal tones. Empty: any keyed tone from 100 to 1650 Hz.</summary>
    public IReadOnlyList<double> FrequenciesHz { get; init; } = [];

    /// <summary>The <see cref="Receiver.Channels"/> of an earlier run at the same place.</summary>
    public IReadOnlyList<RippleChannel> Channels { get; init; } = [];

    /// <summary>The window of the sliding FFTs.</summary>
    public WindowShape Window { get; init; }

    /// <summary>Weaker frames are rejected. Raise it to shut out a neighbouring utility.</summary>
    public double MinimumLevelPercent { get; init; } = 0.02;

    /// <summary>Keeps <see cref="Receiver.Spectrum"/> going even though the tones are known.</summary>
    public bool KeepsSpectrum { get; init; }
}
