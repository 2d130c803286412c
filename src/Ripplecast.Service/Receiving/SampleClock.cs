namespace Ripplecast.Service.Receiving;

/// <summary>
/// Maps sample time to the machine's steady clock. A sound card's crystal is off by seconds a day, so the mapping is
/// updated continuously.
/// </summary>
internal sealed class SampleClock
{
    private const double WindowS = 10;

    private long _originMs = long.MaxValue;
    private long _nextOriginMs = long.MaxValue;
    private double _windowEndS;

    /// <summary>
    /// Records that the samples up to a time had arrived by an instant. Samples can arrive late but never early, so the
    /// smallest delay is used.
    /// </summary>
    public void Observe(double elapsedS, long arrivalMs)
    {
        _nextOriginMs = Math.Min(_nextOriginMs, arrivalMs - (long)(1000 * elapsedS));
        _originMs = Math.Min(_originMs, _nextOriginMs);
        if (elapsedS >= _windowEndS)
        {
            _originMs = _nextOriginMs;
            _nextOriginMs = long.MaxValue;
            _windowEndS = elapsedS + WindowS;
        }
    }

    /// <summary>Resets the mapping, which is invalid after samples were lost.</summary>
    public void Reset() => _originMs = _nextOriginMs = long.MaxValue;

    public long SteadyMsAt(double offsetS) => _originMs + (long)(1000 * offsetS);
}
