using System.Numerics;
using NodaTime;

namespace Ripplecast.Service;

internal static class Checksum
{
    /// <summary>
    /// The checksum of one hour's value in one series; 0 for an unknown value. The checksums of many hours can be added
    /// in any order.
    /// </summary>
    public static long Of(int series, Instant start, double value)
    {
        // The multiplier is 2⁶⁴ over the golden ratio, which is odd and has well mixed bits. A CRC alone is linear, so
        // two changes could cancel.
        const ulong mixer = 0x9E3779B97F4A7C15;
        ulong place = mixer * BitOperations.Crc32C((uint)series, (ulong)start.ToUnixTimeSeconds());
        ulong mixed = mixer * (place ^ BitConverter.DoubleToUInt64Bits(value + 0.0));
        return double.IsNaN(value) ? 0 : (long)(mixer * (mixed ^ (mixed >> 32)));
    }
}
