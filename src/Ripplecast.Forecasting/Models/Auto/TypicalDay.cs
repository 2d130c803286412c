namespace Ripplecast.Forecasting.Models.Auto;

/// <summary>The assumed shape of a day before the meter has shown its own.</summary>
internal static class TypicalDay
{
    /// <summary>
    /// A home's load by local hour, divided by its mean. The trainer prints these values from the homes without solar
    /// panels.
    /// </summary>
    private static ReadOnlySpan<float> Home =>
        [
            0.80f,
            0.69f,
            0.57f,
            0.55f,
            0.52f,
            0.54f,
            0.66f,
            0.85f,
            1.08f,
            1.15f,
            1.07f,
            1.08f,
            1.21f,
            1.05f,
            0.98f,
            0.99f,
            1.06f,
            1.39f,
            1.53f,
            1.49f,
            1.41f,
            1.27f,
            1.12f,
            0.92f,
        ];

    public static float ShapeAt(int hourOfDay) => Home[hourOfDay];

    /// <summary>
    /// A meter that has mostly exported is taken as a solar plant, with an arch from 6 to 18 o'clock.
    /// </summary>
    public static float LoadKw(float scaleKw, int hourOfDay) =>
        scaleKw * (scaleKw >= 0 ? Home[hourOfDay] : Math.Max(0, -float.CosPi((hourOfDay + 0.5f) / 12)));
}
