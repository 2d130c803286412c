using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// Detects that the last days differ strongly from their forecasts, which may mean that a habit has changed.
/// </summary>
internal sealed class DriftDetector
{
    /// <summary>The weight of a new day at one hour, in the recent mean and in the long-run mean.</summary>
    private const double RecentRate = 0.4,
        UsualRate = 1 / 40.0;

    /// <summary>
    /// The threshold for the ratio of recent to usual RMS error. An ordinary house exceeds it on about one day in a
    /// hundred.
    /// </summary>
    private const double SuspectRatio = 2.2;

    /// <summary>
    /// A squared error is capped at this multiple of the usual one, so that a change does not quickly raise the usual
    /// error.
    /// </summary>
    private const double MostUsualSquares = 40;

    /// <summary>Errors below this share of the load are ignored, even for a very regular load.</summary>
    private const double LeastErrorShare = 0.05;
    private const int LeastHours = 4 * Hour.PerDay;

    private readonly Ewma[] _recentSquares = Ewma.Many(Hour.PerDay, RecentRate);
    private Ewma _usualSquares = new(UsualRate / Hour.PerDay),
        _loadKw = new(UsualRate / Hour.PerDay);

    public bool IsChangeSuspected { get; private set; }

    /// <summary>The additional error to expect at an hour while a change is suspected; otherwise 0.</summary>
    public double SpreadKw(in Hour hour) => IsChangeSuspected ? Math.Sqrt(_recentSquares[hour.OfDay].Value) : 0;

    public void Learn(in Hour hour, double loadKw, double dayAheadKw)
    {
        if (double.IsNaN(dayAheadKw))
        {
            return;
        }

        _loadKw.Add(Math.Abs(loadKw));
        double square = Math.Pow(loadKw - dayAheadKw, 2);
        double usual = Math.Max(_usualSquares.Value, Math.Pow(LeastErrorShare * _loadKw.Value, 2));
        bool isSettled = _usualSquares.Count >= LeastHours;
        _recentSquares[hour.OfDay].Add(square);
        _usualSquares.Add(isSettled ? Math.Min(square, MostUsualSquares * usual) : square);
        double recent = 0;
        foreach (var squares in _recentSquares)
        {
            recent += squares.Value / Hour.PerDay;
        }

        IsChangeSuspected = isSettled && recent > SuspectRatio * SuspectRatio * usual;
    }
}
