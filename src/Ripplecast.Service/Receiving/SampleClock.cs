namespace Ripplecast.Service.Receiving;

/// <summary>
/// Ties sample time to the machine's steady clock. A sound card's crystal is off by seconds a day, so the tie is renewed all the time.
/// </summary>
internal sealed class SampleClock
{
    private const double WindowS = 10;

    private long _originMs = long.MaxValue;
    private long _nextOriginMs = long.MaxValue;
    private double _windowEndS;

    /// <summary>
    /// Notes that the samples up to a time had arrived by an instant. They arrive late but never early, so the earliest tie is the truest.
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

    /// <summary>After lost samples, all that came before says nothing.</summary>
    public void Forget() => _originMs = _nextOriginMs = long.MaxValue;

    public long SteadyMsAt(double offsetS) => _originMs + (long)(1000 * offsetS);
}
