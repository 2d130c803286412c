using NodaTime;
using Ripplecast.Relays.Reception;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Cluster;

/// <summary>A cluster takes meters only.</summary>
internal sealed class NoReception : IReception
{
    public IReadOnlyList<LiveReceiver> Receivers => [];

    public IReadOnlyList<ReceiverStatus> Statuses => [];

    public long FrameRevision => 0;

    public long QualityRevision => 0;

    public List<Transmission> Transmissions() => [];

    public List<Interval> SilencesWithin(Interval shown, string? receiver) => [shown];
}
