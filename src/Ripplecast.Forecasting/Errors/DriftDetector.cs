using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Errors;

/// <summary>Notices when the last days have gone far from their forecasts, so that it is in doubt whether a habit has changed.</summary>
internal sealed class DriftDetector
{
    /// <summary>The weight of a new day at one hour: in what is recent, and in what is usual.</summary>
    private const double RecentRate = 0.4, UsualRate = 1 / 40.0;

    /// <summary>
    /// Recent errors over the usual ones, as root mean squares. An ordinary house passes it on about one day in a hundred.
    /// </summary>
    private const double DoubtfulRatio = 2.2;

    /// <summary>A square counts toward the usual up to so many times that, so that a change does not at once become ordinary.</summary>
    private const double MostUsualSquares = 40;

    /// <summary>Errors below this share of the load matter to nobody, however regular it has been.</summary>
    private const double LeastErrorShare = 0.05;
    private const int LeastHours = 4 * Hour.PerDay;

    private readonly Ewma[] _recentSquares = Ewma.Many(Hour.PerDay, RecentRate);
    private Ewma _usualSquares = new(UsualRate / Hour.PerDay), _loadKw = new(UsualRate / Hour.PerDay);

    public bool IsInDoubt { get; private set; }

    /// <summary>What is to be feared at an hour while the doubt lasts; otherwise 0.</summary>
    public double SpreadKw(in Hour hour) => IsInDoubt ? Math.Sqrt(_recentSquares[hour.OfDay].Value) : 0;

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

        IsInDoubt = isSettled && recent > DoubtfulRatio * DoubtfulRatio * usual;
    }
}
