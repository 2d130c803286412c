using NodaTime;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// Ties sample time to the wall clock. A sound card's crystal is off by seconds a day, so the tie is renewed all the time.
/// </summary>
internal sealed class SampleClock
{
    private const double WindowS = 10;

    private Instant _origin = Instant.MaxValue;
    private Instant _nextOrigin = Instant.MaxValue;
    private double _windowEndS;

    /// <summary>
    /// Notes that the samples up to a time had arrived by an instant. They arrive late but never early, so the earliest tie is the truest.
    /// </summary>
    public void Observe(double elapsedS, Instant arrival)
    {
        _nextOrigin = Instant.Min(_nextOrigin, arrival - Duration.FromSeconds(elapsedS));
        _origin = Instant.Min(_origin, _nextOrigin);
        if (elapsedS >= _windowEndS)
        {
            (_origin, _nextOrigin, _windowEndS) = (_nextOrigin, Instant.MaxValue, elapsedS + WindowS);
        }
    }

    /// <summary>After lost samples, all that came before says nothing.</summary>
    public void Forget() => (_origin, _nextOrigin) = (Instant.MaxValue, Instant.MaxValue);

    public Instant At(double offsetS) => _origin + Duration.FromSeconds(offsetS);
}
