using System.Text.Json;
using NodaTime;

namespace Ripplecast.Service.Receiving;

/// <summary>Says where the recording of a frame lies.</summary>
public static class ClipFiles
{
    /// <summary>A recording and its frame are dated apart, so their whole seconds may differ by one.</summary>
    private static readonly int[] _shiftsS = [0, -1, 1];

    /// <summary>Returns the path of a stored frame's recording; null if none is kept.</summary>
    public static string? Find(string dataDirectory, string frameJson)
    {
        var frame = JsonSerializer.Deserialize<StoredFrame>(frameJson, Json.Options)!;
        string PathAt(int shiftS) =>
            Path.Combine(
                FolderOf(dataDirectory, frame.Receiver ?? ""),
                NameOf(frame.Time + Duration.FromSeconds(shiftS), frame.OffsetS, frame.Type ?? "")
            );

        return _shiftsS.Select(PathAt).FirstOrDefault(File.Exists);
    }

    internal static string FolderOf(string dataDirectory, string receiver) =>
        Path.Combine(dataDirectory, "recordings", receiver);

    /// <summary>The offset is rounded as in the frame's JSON first, so that both give the same name.</summary>
    internal static string NameOf(Instant time, double offsetS, string kind) =>
        $"{time:yyyyMMdd'T'HHmmss'Z'}-{Math.Round(offsetS, 3):00000000}-{kind}.wav";

    private sealed record StoredFrame(string? Receiver, string? Type, Instant Time, double OffsetS);
}
