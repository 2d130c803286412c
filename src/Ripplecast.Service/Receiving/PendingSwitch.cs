using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>A switch of this run, with the steady time by which it can be dated again.</summary>
internal sealed class PendingSwitch(string relay, long steadyMs, int era)
{
    public string Relay => relay;

    public long SteadyMs => steadyMs;

    public int Era => era;

    public RecordedSwitch Change { get; set; }

    /// <summary>Null until it is stored.</summary>
    public long? Id { get; set; }
}

/// <summary>What has happened to the relays, and is yet to be stored.</summary>
internal sealed record RelayChanges(List<PendingSwitch> Switches, List<RelayBinding> Bindings);
