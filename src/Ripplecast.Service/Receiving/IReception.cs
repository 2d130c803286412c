using NodaTime;
using Ripplecast.Relays.Reception;

namespace Ripplecast.Service.Receiving;

/// <summary>The receivers of this process, as the routes see them.</summary>
public interface IReception
{
    IReadOnlyList<LiveReceiver> Receivers { get; }

    IReadOnlyList<ReceiverStatus> Statuses { get; }

    /// <summary>Rises whenever the stored frames have changed.</summary>
    long FrameRevision { get; }

    /// <summary>Rises with each interval or voltage event that is stored.</summary>
    long QualityRevision { get; }

    /// <inheritdoc cref="ReceiverComparison.Transmissions"/>
    List<Transmission> Transmissions();

    /// <summary>The stretches in which no telegram could be heard, oldest first.</summary>
    /// <param name="receiver">The receiver that counts; null if any does.</param>
    List<Interval> SilencesWithin(Interval shown, string? receiver);
}
