using System.Runtime.InteropServices;

namespace Ripplecast.Forecasting;

/// <summary>
/// An exponentially weighted mean. It is the plain mean for the first values, so its start has no bias.
/// </summary>
/// <param name="rate">The weight of a new value in the long run.</param>
[StructLayout(LayoutKind.Auto)]
internal struct Ewma(double rate)
{
    private readonly float _rate = (float)rate;

    public double Value { get; private set; }

    public int Count { get; private set; }

    public static Ewma[] Many(int count, double rate) => [.. Enumerable.Repeat(new Ewma(rate), count)];

    public void Add(double value) => Value += Math.Max(_rate, 1.0 / ++Count) * (value - Value);

    public readonly double Or(double fallback) => Count > 0 ? Value : fallback;
}
