using System.Numerics;
using NodaTime;

namespace Ripplecast.Service;

internal static class Checksum
{
    /// <summary>Of one hour's value in one of several series; 0 if it is unknown. Those of many hours are added up, in any order.</summary>
    public static long Of(int series, Instant start, double value)
    {
        // Odd, and with well mixed bits: 2⁶⁴ over the golden ratio. A CRC alone is linear, so that two changes could cancel.
        const ulong mixer = 0x9E3779B97F4A7C15;
        ulong place = mixer * BitOperations.Crc32C((uint)series, (ulong)start.ToUnixTimeSeconds());
        ulong mixed = mixer * (place ^ BitConverter.DoubleToUInt64Bits(value + 0.0));
        return double.IsNaN(value) ? 0 : (long)(mixer * (mixed ^ (mixed >> 32)));
    }
}
