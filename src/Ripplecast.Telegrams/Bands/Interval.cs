namespace Ripplecast.Telegrams.Bands;

/// <summary>A stretch of time, in seconds from the first sample.</summary>
internal readonly record struct Interval(double StartS, double EndS)
{
    public double LengthS => EndS - StartS;

    public double MiddleS => (StartS + EndS) / 2;

    public static Interval From(double startS, double lengthS) => new(startS, startS + lengthS);

    public Interval Shrunk(double marginS) => new(StartS + marginS, EndS - marginS);

    public bool Overlaps(Interval other) => StartS < other.EndS && other.StartS < EndS;

    /// <summary>One of several equal parts, counted from 0.</summary>
    public Interval Part(int index, int count) => From(StartS + index * LengthS / count, LengthS / count);

    /// <summary>
    /// Windows of at most one length, spread evenly from end to end, so many of them over each point.
    /// </summary>
    public Interval[] Windows(double longestS, int overlap)
    {
        double lengthS = Math.Min(longestS, LengthS);
        var windows = new Interval[1 + (int)Math.Ceiling(overlap * (LengthS / lengthS - 1) - 1e-9)];
        for (int i = 0; i < windows.Length; i++)
        {
            windows[i] = From(StartS + (LengthS - lengthS) * i / Math.Max(1, windows.Length - 1), lengthS);
        }

        return windows;
    }
}
