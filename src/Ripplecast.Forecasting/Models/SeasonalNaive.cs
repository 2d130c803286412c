using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models;

/// <summary>The last load at the same local hour of the week; failing that, of the day; failing that, the last of all.</summary>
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
