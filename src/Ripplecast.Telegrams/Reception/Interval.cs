namespace Ripplecast.Telegrams.Reception;

/// <summary>A stretch of time, in seconds from the first sample.</summary>
internal readonly record struct Interval(double StartS, double EndS)
{
    public double LengthS => EndS - StartS;

    public double MiddleS => (StartS + EndS) / 2;

    public static Interval From(double startS, double lengthS) => new(startS, startS + lengthS);

    public Interval Shrunk(double marginS) => new(StartS + marginS, EndS - marginS);

    /// <summary>Windows of one length, spread evenly from end to end, <paramref name="overlap"/> of them over each point.</summary>
    public IEnumerable<Interval> Windows(double lengthS, int overlap)
    {
        int count = 1 + (int)Math.Ceiling(overlap * (LengthS / lengthS - 1) - 1e-9);
        for (int i = 0; i < count; i++)
        {
            yield return From(StartS + (LengthS - lengthS) * i / Math.Max(1, count - 1), lengthS);
        }
    }
}
