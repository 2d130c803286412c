namespace Ripplecast.Forecasting;

/// <summary>
/// Distinguishes a frozen meter from a steady load. Only a meter whose load usually varies can count as stuck.
/// </summary>
internal sealed class StuckMeterDetector
{
    private const int RepeatsUntilStuck = 3;
    private const int LeastHours = 72;

    /// <summary>After this long, it is more likely that the site has really been shut down.</summary>
    private const int RepeatsUntilBelieved = 14 * 24;

    /// <summary>A load that has been constant this often recently, such as a plug's, is constant by nature.</summary>
    private const double MostRunsOfVaryingLoad = 1.5;
    private const double RunFading = 1 - 1.0 / (30 * 24);

    private double _lastKw = double.NaN;
    private double _recentRuns;
    private int _repeats;
    private int _hoursBeforeRun;

    public bool IsStuck { get; private set; }

    /// <summary>Takes each hour's load in turn, and returns whether to learn from it.</summary>
    public bool Admits(double loadKw)
    {
        bool isRepeat = Math.Abs(loadKw - _lastKw) <= 1e-9 * Math.Abs(loadKw);
        if (!isRepeat)
        {
            _recentRuns = _recentRuns * RunFading + (_repeats >= RepeatsUntilStuck ? 1 : 0);
            _hoursBeforeRun = Math.Min(LeastHours, _hoursBeforeRun + 1);
        }

        (_repeats, _lastKw) = (isRepeat ? _repeats + 1 : 0, loadKw);
        IsStuck =
            _repeats is >= RepeatsUntilStuck and < RepeatsUntilBelieved
            && _hoursBeforeRun == LeastHours
            && _recentRuns < MostRunsOfVaryingLoad;
        return !IsStuck;
    }
}
