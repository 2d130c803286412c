using System.Security.Cryptography;
using System.Text.Json;
using NodaTime;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>
/// How far a receiver has played a recording, so that a restart does not switch its relays again. It is stored as JSON.
/// </summary>
/// <param name="LengthBytes">The file's length then. One that has only grown since is the same recording.</param>
/// <param name="Hash">Of its bytes up to there.</param>
/// <param name="UntilS">Where its last telegram began.</param>
public sealed record PlayedFile(long LengthBytes, string Hash, double UntilS)
{
    /// <summary>A WAV header's sizes change as its file grows.</summary>
    private const int HeaderBytes = 256;

    /// <summary>A frame may be timed a little differently once more of the file follows it.</summary>
    private const double SameStartS = 0.2;

    /// <summary>The start that it was dated from. With another one it is played again.</summary>
    public long? StartMs { get; init; }

    public static string KeyOf(string receiver) => $"played/{receiver}";

    /// <summary>
    /// Describes a file with the position that the receiver reached in it before. Returns null for a pipe, which is
    /// never replayed.
    /// </summary>
    public static PlayedFile? Of(string path, Instant? start, string receiver, Database database)
    {
        long lengthBytes = new FileInfo(path).Length;
        if (lengthBytes == 0)
        {
            return null;
        }

        string? stored = database.Read(sql => sql.Setting(KeyOf(receiver)));
        var before = stored is null ? null : JsonSerializer.Deserialize<PlayedFile>(stored);
        string hash = HashOf(path, lengthBytes);
        long? startMs = start?.ToUnixTimeMilliseconds();
        bool isSame =
            before?.LengthBytes <= lengthBytes
            && before.StartMs == startMs
            && before.Hash == (before.LengthBytes == lengthBytes ? hash : HashOf(path, before.LengthBytes));
        return new PlayedFile(lengthBytes, hash, isSame ? before!.UntilS : -1) { StartMs = startMs };
    }

    public bool Covers(double offsetS) => offsetS <= UntilS + SameStartS;

    private static string HashOf(string path, long lengthBytes)
    {
        using var file = InputException.OpenRead(path);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        var buffer = new byte[1 << 16];
        file.Position = Math.Min(HeaderBytes, lengthBytes);
        while (file.Read(buffer, 0, (int)Math.Min(buffer.Length, lengthBytes - file.Position)) is > 0 and var count)
        {
            hash.AppendData(buffer, 0, count);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
