using System.Numerics;

namespace Ripplecast.Service;

public static class NameHash
{
    /// <summary>Maps a name to a bucket. The result is the same in every process and every release.</summary>
    public static int Of(string name, int buckets) =>
        (int)(name.Aggregate(uint.MaxValue, (crc, letter) => BitOperations.Crc32C(crc, (ushort)letter)) % buckets);
}
