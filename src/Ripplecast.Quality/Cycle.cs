using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// One mains cycle from a zero crossing on. A new one starts at every crossing, so each overlaps the next by half.
/// </summary>
/// <param name="Start">Its position in the decimated samples.</param>
/// <param name="Length">Its length in decimated samples.</param>
/// <param name="RateHz">The rate of the decimated samples.</param>
/// <param name="Mean">The input's DC offset.</param>
/// <param name="Rms">The RMS value without the DC offset, as a share of full scale.</param>
internal readonly record struct Cycle(double Start, double Length, double RateHz, double Mean, double Rms)
{
    public double StartS => Start / RateHz;

    public double LengthS => Length / RateHz;

    public double MiddleS => StartS + LengthS / 2;

    /// <summary>
    /// A sample stands for the time from half a step before it to half a step after it. Those at the ends count in
    /// part.
    /// </summary>
    public static Cycle Measure(History<float> samples, double start, double length, double rateHz)
    {
        double from = start + 0.5,
            to = from + length;
        long first = (long)Math.Floor(from),
            last = (long)Math.Floor(to);
        double sum = 0,
            squares = 0;
        foreach (float sample in samples.Slice(first, (int)(last - first)))
        {
            sum += sample;
            squares += (double)sample * sample;
        }

        double head = samples[first],
            headExcess = from - first;
        double tail = samples[last],
            tailShare = to - last;
        double mean = (sum - headExcess * head + tailShare * tail) / length;
        double meanSquare = (squares - headExcess * head * head + tailShare * tail * tail) / length;
        return new Cycle(start, length, rateHz, mean, Math.Sqrt(Math.Max(0, meanSquare - mean * mean)));
    }
}
