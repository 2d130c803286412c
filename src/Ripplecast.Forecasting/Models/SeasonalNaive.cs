using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>
/// Repeats the last load of the same local hour of the week. Without one it uses the same hour of the day, or else the
/// last load.
/// </summary>
internal sealed class SeasonalNaive : ClockModel
{
    private readonly double?[] _byWeek = new double?[Hour.PerWeek];
    private readonly double?[] _byDay = new double?[Hour.PerDay];
    private double _lastKw;
    private Ewma _level = new(1.0 / Hour.PerWeek);

    protected override void Update(in Hour hour, double loadKw)
    {
        _byWeek[hour.OfWeek] = _byDay[hour.OfDay] = _lastKw = loadKw;
        _level.Add(loadKw);
    }

    public override LoadParts At(in Hour hour) =>
        new(_level.Value, (_byWeek[hour.OfWeek] ?? _byDay[hour.OfDay] ?? _lastKw) - _level.Value);
}
