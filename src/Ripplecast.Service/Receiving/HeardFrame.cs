using Ripplecast.Service.Configuration;
using Ripplecast.Telegrams;

namespace Ripplecast.Service.Receiving;

/// <summary>A frame with its receiver, and with its start and end by the steady clock.</summary>
public sealed record HeardFrame(string Receiver, Frame Frame, long StartMs, long EndMs)
{
    /// <summary>For a telegram from a file: how far that has now been played.</summary>
    public PlayedFile? Played { get; init; }

    /// <summary>Null unless the nominal voltage is set.</summary>
    public double? SignallingV(ServiceSettings settings) => Frame.SignallingPercent / 100 * settings.NominalVoltageV;
}

/// <summary>A frame's slots and envelope, for drawing.</summary>
public sealed record FrameShape(
    double DurationS,
    double StartS,
    double FirstSlotS,
    double PitchS,
    double PulseS,
    IReadOnlyList<double> EnvelopePercent
)
{
    public static FrameShape Of(Frame frame)
    {
        var protocol = frame.Protocol;
        double stretch = frame.DurationS / protocol.DurationS;
        return new FrameShape(
            frame.DurationS,
            protocol.StartS,
            stretch * protocol.SlotStartS(0),
            stretch * protocol.PitchS,
            protocol.PulseS,
            [.. frame.EnvelopePercent.Select(value => Math.Round(value, 4))]
        );
    }
}
