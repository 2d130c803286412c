namespace Ripplecast;

/// <summary>Recognises a file type by its first bytes, so that an error message can name it.</summary>
public static class FileKinds
{
    /// <summary>Returns null if the type is not recognised.</summary>
    public static string? Of(ReadOnlySpan<byte> head) =>
        CompressedAudioOf(head)
        ?? head switch
        {
            _ when head.StartsWith("%PDF"u8) => "a PDF document",
            _ when head.Length >= 12 && head[8..].StartsWith("WAVE"u8) => "a WAV recording",
            _ when head.Length >= 12 && head.StartsWith("FORM"u8) && head[8..].StartsWith("AIF"u8) =>
                "an AIFF recording",
            _ when head.StartsWith("SQLite format"u8) => "an SQLite database",
            _ when head.StartsWith("PAR1"u8) => "a Parquet file",
            _ when head.StartsWith("Rar!"u8) => "a RAR archive",
            [0x89, (byte)'P', (byte)'N', (byte)'G', ..] or [0xFF, 0xD8, 0xFF, ..] => "a picture",
            [(byte)'7', (byte)'z', 0xBC, 0xAF, ..] => "a 7z archive",
            [0xFD, (byte)'7', (byte)'z', (byte)'X', ..] => "an xz archive",
            [(byte)'B', (byte)'Z', (byte)'h', _, 0x31, 0x41, ..] => "a bzip2 archive",
            [0x28, 0xB5, 0x2F, 0xFD, ..] => "a Zstandard archive",
            [0x1F, 0x8B, ..] => "a gzip archive",
            [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..] => "a zip archive",
            _ when head.Length > 262 && head[257..].StartsWith("ustar"u8) => "a tar archive",
            _ => null,
        };

    /// <summary>
    /// An MP3 frame begins with eleven set bits. 0xFF 0xFE is left out, because UTF-16 text begins with it.
    /// </summary>
    public static string? CompressedAudioOf(ReadOnlySpan<byte> head) =>
        head switch
        {
            _ when head.StartsWith("fLaC"u8) => "FLAC audio",
            _ when head.StartsWith("OggS"u8) => "Ogg audio",
            [(byte)'I', (byte)'D', (byte)'3', < 5, ..] or [0xFF, 0xFB or 0xFA or 0xF3 or 0xF2 or 0xE3, ..] =>
                "MP3 audio",
            _ when head.Length >= 8 && head[4..].StartsWith("ftyp"u8) => "MP4 or M4A audio",
            _ => null,
        };
}
