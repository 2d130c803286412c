namespace Ripplecast.Service.Receiving;

/// <summary>A receiver's signal and spectrum at one instant of the steady clock.</summary>
public sealed record SignalSnapshot(long SteadyMs, SignalStatus Signal, SpectrumRow? Spectrum);

/// <summary>Keeps one snapshot a second for the last minute, so that a page opens with filled charts.</summary>
public sealed class SignalHistory
{
    private const long KeptMs = 60_000,
        EveryMs = 950;

    private volatile SignalSnapshot[] _moments = [];

    /// <summary>Returns the snapshots of the minute before an instant, oldest first.</summary>
    public IEnumerable<SignalSnapshot> Before(long steadyMs) =>
        _moments.Where(moment => steadyMs - moment.SteadyMs <= KeptMs);

    /// <summary>Only the receiver's own thread may call this.</summary>
    public void Add(SignalSnapshot moment)
    {
        if (_moments is not [.., var last] || moment.SteadyMs - last.SteadyMs >= EveryMs)
        {
            _moments = [.. Before(moment.SteadyMs), moment];
        }
    }
}
