using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting;

/// <summary>What a home draws while nobody is there: at first its quietest hours, then what its absences have shown.</summary>
internal sealed class Standby
{
    /// <summary>The weight of a new day at home, and of one away.</summary>
    private const double HomeRate = 1 / 14.0, AwayRate = 0.15;

    /// <summary>The usual load of the so-manieth quietest hour of the day: the very quietest is quiet partly by chance.</summary>
    private const int QuietRank = 2;

    /// <summary>An hour of the day that has exported within so many days lies under a solar roof.</summary>
    private const int SolarDays = 28;

    /// <summary>Of the standby: the usual error before any absence has been seen.</summary>
    private const double FirstErrorShare = 0.35;

    private readonly Ewma[] _homeKw = Ewma.Many(Hour.PerDay, HomeRate), _missKw = Ewma.Many(Hour.PerDay, AwayRate);
    private readonly byte[] _solarDaysLeft = new byte[Hour.PerDay];
    private Ewma _errorKw = new(AwayRate / Hour.PerDay);

    public void LearnHome(in Hour hour, double loadKw)
    {
        _homeKw[hour.OfDay].Add(loadKw);
        _solarDaysLeft[hour.OfDay] = (byte)(loadKw < 0 ? SolarDays : Math.Max(0, _solarDaysLeft[hour.OfDay] - 1));
    }

    /// <param name="hour">An hour away.</param>
    /// <param name="loadKw">Its load.</param>
    /// <param name="homeKw">What would have been expected with people there.</param>
    public void LearnAway(in Hour hour, double loadKw, double homeKw)
    {
        if (!IsSolar(hour.OfDay))
        {
            _errorKw.Add(Math.Abs(loadKw - MeanKw(hour, homeKw)));
        }

        _missKw[hour.OfDay].Add(loadKw - UnlearntKw(hour.OfDay, homeKw));
    }

    /// <summary>The day of leaving is often half a day at home, so the first absence counts by half.</summary>
    public double MeanKw(in Hour hour, double homeKw)
    {
        var miss = _missKw[hour.OfDay];
        return UnlearntKw(hour.OfDay, homeKw) + miss.Value * miss.Count / (miss.Count + 1);
    }

    /// <summary>The usual error; under a roof, clouds keep it as it is at home.</summary>
    public double ErrorKw(in Hour hour, double homeErrorKw) => IsSolar(hour.OfDay)
        ? homeErrorKw
        : double.Lerp(
            FirstErrorShare * Math.Abs(DarkHours().QuietKw), _errorKw.Value, _errorKw.Count / (double)(_errorKw.Count + Hour.PerDay));

    private bool IsSolar(int hourOfDay) => _solarDaysLeft[hourOfDay] > 0;

    /// <summary>A roof goes on producing, so there only what people add is taken off.</summary>
    private double UnlearntKw(int hourOfDay, double homeKw)
    {
        var (quietKw, meanKw) = DarkHours();
        return IsSolar(hourOfDay) ? Math.Min(quietKw, homeKw - (meanKw - quietKw)) : quietKw;
    }

    /// <summary>Of the hours that no roof distorts, and that are not beside such.</summary>
    private (double QuietKw, double MeanKw) DarkHours()
    {
        Span<double> loadsKw = stackalloc double[Hour.PerDay];
        double sumKw = 0;
        int count = 0;
        for (int hour = 0; hour < Hour.PerDay; hour++)
        {
            if (_homeKw[hour].Count > 0 && !IsSolar(Hour.Beside(hour, -1)) && !IsSolar(hour) && !IsSolar(Hour.Beside(hour, 1)))
            {
                loadsKw[count++] = _homeKw[hour].Value;
                sumKw += _homeKw[hour].Value;
            }
        }

        loadsKw[..count].Sort();
        return count == 0 ? (0, 0) : (loadsKw[Math.Min(QuietRank, count - 1)], sumKw / count);
    }
}
