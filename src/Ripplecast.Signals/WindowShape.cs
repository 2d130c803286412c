namespace Ripplecast.Signals;

/// <summary>The taper that a stretch of samples gets before its FFT.</summary>
public enum WindowShape
{
    /// <summary>Side lobes fall by 18 dB an octave: the best all-rounder beside strong mains.</summary>
    Hann,

    /// <summary>The narrowest peak, but side lobes fall by only 6 dB an octave.</summary>
    Hamming,

    /// <summary>The widest peak and the lowest side lobes.</summary>
    Parzen,
}

/// <summary>Builds the weights of a <see cref="WindowShape"/>.</summary>
public static class WindowShapes
{
    /// <summary>Symmetric weights with a peak of 1, taken at the middle of each sample so that none is zero.</summary>
    public static double[] Weights(WindowShape shape, int length)
    {
        var weights = new double[length];
        for (int i = 0; i < length; i++)
        {
            double fromCentre = Math.Abs((2 * i + 1.0) / length - 1);
            weights[i] = shape switch
            {
                WindowShape.Hann => 0.5 + 0.5 * double.CosPi(fromCentre),
                WindowShape.Hamming => 0.54 + 0.46 * double.CosPi(fromCentre),
                WindowShape.Parzen when fromCentre <= 0.5 => 1 - 6 * fromCentre * fromCentre * (1 - fromCentre),
                WindowShape.Parzen => 2 * Math.Pow(1 - fromCentre, 3),
                _ => throw new ArgumentOutOfRangeException(nameof(shape)),
            };
        }

        return weights;
    }
}
