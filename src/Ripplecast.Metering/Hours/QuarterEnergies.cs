using System.Numerics;
using Ripplecast.Forecasting;

namespace Ripplecast.Metering.Hours;

/// <summary>One hour's net energy by quarter, from one kind of source.</summary>
internal struct QuarterEnergies
{
    private const long QuarterMs = HourGrid.HourMs / 4;

    /// <summary>Half-hourly values with some jitter still separate the two halves of an hour.</summary>
    private const long LongestUsableMs = 35 * 60_000;

    private Vector4 _kwh;
    private bool _isBlurred;

    /// <summary>
    /// The quarters' offsets; null if energy came in a stretch that is too long to assign to quarters.
    /// </summary>
    public readonly QuarterOffsets? Offsets => _isBlurred ? null : QuarterOffsets.Of(4 * _kwh);

    /// <summary>
    /// Adds what lies within the hour of a stretch's energy, negative if it was exported. Times count from the hour's
    /// start.
    /// </summary>
    public void Add(long fromMs, long toMs, double kwh)
    {
        _isBlurred |= toMs - fromMs > LongestUsableMs && kwh != 0;
        for (long quarter = Math.Max(0, fromMs / QuarterMs); quarter < 4 && quarter * QuarterMs < toMs; quarter++)
        {
            long insideMs = Math.Min(toMs, (quarter + 1) * QuarterMs) - Math.Max(fromMs, quarter * QuarterMs);
            _kwh += Vector4.Zero.WithElement((int)quarter, (float)(kwh * insideMs / (toMs - fromMs)));
        }
    }
}
