namespace Ripplecast.Service.Receiving;

/// <summary>A receiver's signal and spectrum at one instant of the steady clock.</summary>
internal sealed record SignalMoment(long SteadyMs, SignalStatus Signal, SpectrumRow? Spectrum);

/// <summary>The last minute, a moment a second, so that a page opens with its pictures filled.</summary>
internal sealed class SignalHistory
{
    private const long KeptMs = 60_000, EveryMs = 950;

    private volatile SignalMoment[] _moments = [];

    /// <summary>Oldest first.</summary>
    public IEnumerable<SignalMoment> Before(long steadyMs) => _moments.Where(moment => steadyMs - moment.SteadyMs <= KeptMs);

    /// <summary>Only the receiver's own thread adds.</summary>
    public void Add(SignalMoment moment)
    {
        if (_moments is not [.., var last] || moment.SteadyMs - last.SteadyMs >= EveryMs)
        {
            _moments = [.. Before(moment.SteadyMs), moment];
        }
    }
}
