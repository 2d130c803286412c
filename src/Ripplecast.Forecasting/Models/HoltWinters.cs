using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>
/// Taylor's double seasonal Holt-Winters, additive and without trend, with his correction for autocorrelated errors.
/// Several sets of smoothing constants run in parallel, and the one with the least recent day-ahead error makes the
/// forecast.
/// </summary>
internal sealed class HoltWinters : ClockModel
{
    private readonly Smoother[] _bank =
    [
        .. from level in new[] { 0.003, 0.02, 0.1 }
        from daily in new[] { 0.04, 0.2 }
        from weekly in new[] { 0.05, 0.2 }
        select new Smoother(level, daily, weekly),
    ];

    private int _best;

    protected override void Update(in Hour hour, double loadKw)
    {
        foreach (var smoother in _bank)
        {
            smoother.Update(hour, loadKw);
        }

        for (int i = 0; i < _bank.Length; i++)
        {
            _best = _bank[i].DayAheadSquares < _bank[_best].DayAheadSquares ? i : _best;
        }
    }

    public override LoadParts At(in Hour hour) => _bank[_best].At(hour);

    private sealed class Smoother(double levelRate, double dailyRate, double weeklyRate)
    {
        private const double ErrorRate = 1.0 / (6 * Hour.PerWeek);

        private readonly float[] _byDay = new float[Hour.PerDay];
        private readonly float[] _byWeek = new float[Hour.PerWeek];
        private readonly float[] _levelByDay = new float[Hour.PerDay];
        private readonly byte[] _daysSeen = new byte[Hour.PerDay];
        private Ewma _dayAheadSquares = new(ErrorRate),
            _errorSquares = new(ErrorRate),
            _errorProducts = new(ErrorRate);
        private double _level = double.NaN;
        private double _lastError;
        private long _lastIndex;

        public double DayAheadSquares => _dayAheadSquares.Value;

        public void Update(in Hour hour, double loadKw)
        {
            _level = double.IsNaN(_level) ? loadKw : _level;
            double error = loadKw - _level - _byDay[hour.OfDay] - _byWeek[hour.OfWeek];
            int seen = _daysSeen[hour.OfDay] = (byte)Math.Min(byte.MaxValue, _daysSeen[hour.OfDay] + 1);
            if (seen > 1)
            {
                _dayAheadSquares.Add(Math.Pow(error + _level - _levelByDay[hour.OfDay], 2));
                _errorSquares.Add(error * error);
                _errorProducts.Add(hour.Index == _lastIndex + 1 ? error * _lastError : 0);
                _level += levelRate * error;
                _byWeek[hour.OfWeek] += seen > 7 ? (float)(weeklyRate * error) : 0;
            }

            // The first days are averaged, in place of a separate start-up fit.
            _byDay[hour.OfDay] += (float)(Math.Max(dailyRate, 1.0 / seen) * error);
            _levelByDay[hour.OfDay] = (float)_level;
            _lastError = seen > 1 ? error : 0;
            _lastIndex = hour.Index;
        }

        public LoadParts At(in Hour hour)
        {
            double persistence = Math.Clamp(_errorProducts.Value / (_errorSquares.Value + double.Epsilon), 0, 0.98);
            return new LoadParts(
                _level + _lastError * Math.Pow(persistence, hour.Index - _lastIndex),
                _byDay[hour.OfDay] + _byWeek[hour.OfWeek]
            );
        }
    }
}
