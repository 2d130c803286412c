using System.Numerics;

namespace Ripplecast.Service;

internal static class NameHash
{
    /// <summary>One of so many places for a name, the same in every process and every release.</summary>
    public static int Of(string name, int places) =>
        (int)(name.Aggregate(uint.MaxValue, (crc, letter) => BitOperations.Crc32C(crc, (ushort)letter)) % places);
}
