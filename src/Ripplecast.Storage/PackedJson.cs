using System.IO.Compression;
using System.Text;

namespace Ripplecast.Storage;

/// <summary>Compresses a forecast's JSON for the store.</summary>
internal static class PackedJson
{
    public static byte[] Pack(string json)
    {
        using var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            deflater.Write(Encoding.UTF8.GetBytes(json));
        }

        return packed.ToArray();
    }

    /// <summary>Returns null if the bytes are missing or damaged.</summary>
    public static string? Unpack(byte[]? packed)
    {
        try
        {
            using var reader = new StreamReader(
                new ZLibStream(new MemoryStream(packed ?? []), CompressionMode.Decompress)
            );
            return reader.ReadToEnd() is ['{', .., '}'] and var json ? json : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }
}
