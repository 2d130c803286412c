namespace Ripplecast.Statistics.Harmonics;

/// <summary>One sinusoid: Amplitude · sin(2π · Frequency · t + PhaseRad).</summary>
/// <param name="Frequency">Cycles in a unit of time.</param>
/// <param name="Amplitude">Its peak value.</param>
/// <param name="PhaseRad">Its phase at time 0.</param>
/// <param name="P">The chance that noise alone gives such a peak, where the method tests that.</param>
public sealed record Component(double Frequency, double Amplitude, double PhaseRad, double? P = null)
{
    /// <summary>The time of one cycle.</summary>
    public double Period => 1 / Frequency;

    /// <summary>Its value at a time.</summary>
    public double At(double time) => Amplitude * Math.Sin(Math.Tau * Frequency * time + PhaseRad);

    /// <summary>The component cosine · cos(ω(t − origin)) + sine · sin(ω(t − origin)).</summary>
    internal static Component From(double frequency, double cosine, double sine, double origin)
    {
        double phase = Math.Atan2(cosine, Math.Sign(frequency) * sine) - Math.Tau * Math.Abs(frequency) * origin;
        return new Component(Math.Abs(frequency), double.Hypot(cosine, sine), Math.IEEERemainder(phase, Math.Tau));
    }
}

/// <summary>A mean or trend line plus a few sinusoids.</summary>
/// <param name="Baseline">The line.</param>
/// <param name="Components">The sinusoids.</param>
public sealed record HarmonicModel(TrendLine Baseline, IReadOnlyList<Component> Components)
{
    /// <summary>The model's value at a time, which beyond the data is its forecast.</summary>
    public double At(double time)
    {
        double value = Baseline.At(time);
        for (int i = 0; i < Components.Count; i++)
        {
            value += Components[i].At(time);
        }

        return value;
    }

    internal double[] Residuals(double[] times, double[] values) =>
        [.. values.Select((value, i) => value - At(times[i]))];
}
