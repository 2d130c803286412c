using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>
/// An hour's sunshine in kW/m², and its mean over the last hours, which accounts for warm solar cells and rooms.
/// </summary>
internal readonly record struct Sunshine(float Now, float ThreeHours)
{
    public Sunshine After(float sun) => new(sun, ThreeHours + (sun - ThreeHours) / 3);
}

/// <summary>Tracks the sunshine. Where it is missing, the usual value of that hour is used.</summary>
internal sealed class IrradianceFeature
{
    /// <summary>Two weeks even out the clouds and still follow the season.</summary>
    private const double Rate = 1 / 14.0;

    private readonly Ewma[] _usual = Ewma.Many(Hour.PerDay, Rate),
        _squares = Ewma.Many(Hour.PerDay, Rate);

    public bool HasReadings { get; private set; }

    public Sunshine Latest { get; private set; }

    public void Learn(in Hour hour)
    {
        if (!double.IsNaN(hour.Sun))
        {
            HasReadings = true;
            _squares[hour.OfDay].Add(Math.Pow(hour.Sun - _usual[hour.OfDay].Or(hour.Sun / 2), 2));
            _usual[hour.OfDay].Add(hour.Sun);
        }

        Latest = Latest.After(At(hour));
    }

    public float At(in Hour hour) =>
        (float)(double.IsNaN(hour.Sun) || !HasReadings ? _usual[hour.OfDay].Value : hour.Sun);

    /// <summary>The standard deviation of the hour's sunshine about the usual.</summary>
    public double Spread(in Hour hour) => Math.Sqrt(_squares[hour.OfDay].Value);
}
