using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>
/// The load of a home while nobody is there. It starts from the quietest hours, and is then learnt from absences.
/// </summary>
internal sealed class Standby
{
    /// <summary>The weights of a new day at home and of a new day away.</summary>
    private const double HomeRate = 1 / 14.0,
        AwayRate = 0.15;

    /// <summary>
    /// The standby is the usual load of the hour with this rank among the quietest, because the very quietest is partly
    /// chance.
    /// </summary>
    private const int QuietRank = 2;

    /// <summary>An hour of the day counts as solar if it has exported within this many days.</summary>
    private const int SolarDays = 28;

    /// <summary>The assumed error as a share of the standby, before any absence has been seen.</summary>
    private const double FirstErrorShare = 0.35;

    private readonly Ewma[] _homeKw = Ewma.Many(Hour.PerDay, HomeRate),
        _missKw = Ewma.Many(Hour.PerDay, AwayRate);
    private readonly byte[] _solarDaysLeft = new byte[Hour.PerDay];
    private Ewma _errorKw = new(AwayRate / Hour.PerDay);

    public void LearnHome(in Hour hour, double loadKw)
    {
        _homeKw[hour.OfDay].Add(loadKw);
        _solarDaysLeft[hour.OfDay] = (byte)(loadKw < 0 ? SolarDays : Math.Max(0, _solarDaysLeft[hour.OfDay] - 1));
    }

    /// <param name="hour">An hour in which nobody was there.</param>
    /// <param name="homeKw">The load that was expected with people at home.</param>
    public void LearnAway(in Hour hour, double loadKw, double homeKw)
    {
        if (!IsSolar(hour.OfDay))
        {
            _errorKw.Add(Math.Abs(loadKw - MeanKw(hour, homeKw)));
        }

        _missKw[hour.OfDay].Add(loadKw - UnlearntKw(hour.OfDay, homeKw));
    }

    /// <summary>
    /// The first absence has half weight, because people are often at home for half of the day on which they leave.
    /// </summary>
    public double MeanKw(in Hour hour, double homeKw)
    {
        var miss = _missKw[hour.OfDay];
        return UnlearntKw(hour.OfDay, homeKw) + miss.Value * miss.Count / (miss.Count + 1);
    }

    /// <summary>The usual error. In solar hours it is the same as at home, because clouds dominate it.</summary>
    public double ErrorKw(in Hour hour, double homeErrorKw) =>
        IsSolar(hour.OfDay)
            ? homeErrorKw
            : double.Lerp(
                FirstErrorShare * Math.Abs(DarkHours().QuietKw),
                _errorKw.Value,
                _errorKw.Count / (double)(_errorKw.Count + Hour.PerDay)
            );

    private bool IsSolar(int hourOfDay) => _solarDaysLeft[hourOfDay] > 0;

    /// <summary>A solar plant keeps producing, so in solar hours only the load that people add is subtracted.</summary>
    private double UnlearntKw(int hourOfDay, double homeKw)
    {
        var (quietKw, meanKw) = DarkHours();
        return IsSolar(hourOfDay) ? Math.Min(quietKw, homeKw - (meanKw - quietKw)) : quietKw;
    }

    /// <summary>The quiet and the mean load of the hours that are neither solar nor next to a solar hour.</summary>
    private (double QuietKw, double MeanKw) DarkHours()
    {
        Span<double> loadsKw = stackalloc double[Hour.PerDay];
        double sumKw = 0;
        int count = 0;
        for (int hour = 0; hour < Hour.PerDay; hour++)
        {
            if (
                _homeKw[hour].Count > 0
                && !IsSolar(Hour.Beside(hour, -1))
                && !IsSolar(hour)
                && !IsSolar(Hour.Beside(hour, 1))
            )
            {
                loadsKw[count++] = _homeKw[hour].Value;
                sumKw += _homeKw[hour].Value;
            }
        }

        loadsKw[..count].Sort();
        return count == 0 ? (0, 0) : (loadsKw[Math.Min(QuietRank, count - 1)], sumKw / count);
    }
}
