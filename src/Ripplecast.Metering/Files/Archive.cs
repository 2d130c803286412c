using System.IO.Compression;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Unpacks a file from zip and gzip, within limits on nesting and on the unpacked size.</summary>
/// <param name="options">The options, whose size limit also applies to the unpacked data.</param>
/// <param name="packedBytes">The size of the outermost file.</param>
internal sealed class Archive(ReadOptions options, long packedBytes)
{
    private const int MostDepth = 3,
        MostEntries = 100;

    /// <summary>
    /// Meter files compress up to about a hundredfold. A much higher ratio indicates a decompression bomb.
    /// </summary>
    private const long MostRatio = 200,
        FreeBytes = 32 << 20;

    private readonly long _mostBytes = Math.Min(options.MostBytes, FreeBytes + MostRatio * packedBytes);
    private long _unpackedBytes;
    private int _entries;

    /// <summary>
    /// Copies a stream that cannot seek to a temporary file, because rows are read several times. It stops just after
    /// the limit.
    /// </summary>
    public static FileStream Spool(Stream input, long mostBytes)
    {
        var copy = new FileStream(
            Path.GetTempFileName(),
            FileMode.Open,
            FileAccess.ReadWrite,
            FileShare.None,
            4096,
            FileOptions.DeleteOnClose
        );
        try
        {
            var buffer = new byte[1 << 16];
            while (copy.Length <= mostBytes && input.Read(buffer) is > 0 and var count)
            {
                copy.Write(buffer, 0, count);
            }

            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    /// <param name="stream">A stream that can seek.</param>
    /// <param name="options">What the user has said about the file.</param>
    /// <param name="read">Reads a file that is not an archive.</param>
    /// <param name="describe">Describes a result, so that the user can choose among several files.</param>
    public static T Read<T>(Stream stream, ReadOptions options, Func<FileContent, T> read, Func<T, string> describe)
    {
        try
        {
            return stream.Length <= options.MostBytes
                ? new Archive(options, stream.Length).Read(stream, read, describe, depth: 0)
                : throw new InputException(new FileTooLarge(options.MostBytes >> 20));
        }
        catch (LimitException error)
        {
            throw new InputException(error.Notice, error);
        }
    }

    private T Read<T>(Stream stream, Func<FileContent, T> read, Func<T, string> describe, int depth)
    {
        var head = new byte[4];
        stream.Position = 0;
        stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        stream.Position = 0;
        T Inner(Func<Stream> open, long leastBytes)
        {
            using var unpacked =
                depth < MostDepth ? Unpack(open) : throw new LimitException(new ArchiveTooDeep(MostDepth));
            return unpacked.Length >= leastBytes
                ? Read(unpacked, read, describe, depth + 1)
                : throw new InputException(new ArchiveCutShort());
        }

        if (head is [0x1F, 0x8B, ..])
        {
            return Inner(
                () => new GZipStream(stream, CompressionMode.Decompress, leaveOpen: true),
                leastBytes: StatedSize(stream)
            );
        }

        if (head is [0x50, 0x4B, 3 or 5, 4 or 6])
        {
            using var zip = Guarded(() => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true));
            var entries = Guarded(() => zip.Entries);
            if (!entries.Any(entry => entry.FullName.StartsWith("xl/workbook.", StringComparison.OrdinalIgnoreCase)))
            {
                return OneOf(Candidates(entries), entry => Inner(entry.Open, entry.Length), describe);
            }

            foreach (var entry in entries)
            {
                CountBytes(entry.Length);
            }
        }

        return read(new FileContent(stream, options));
    }

    private static T Guarded<T>(Func<T> unpack)
    {
        try
        {
            return unpack();
        }
        catch (Exception error)
            when (error is InvalidDataException or EndOfStreamException or ArgumentException or NotSupportedException)
        {
            throw new InputException(new ArchiveDamaged(), error);
        }
    }

    /// <summary>
    /// Reads the unpacked size from the end of a gzip file, because .NET does not detect a truncated one.
    /// </summary>
    private static uint StatedSize(Stream gzip)
    {
        var size = new byte[4];
        gzip.Position = Math.Max(0, gzip.Length - size.Length);
        gzip.ReadAtLeast(size, size.Length, throwOnEndOfStream: false);
        gzip.Position = 0;
        return System.Buffers.Binary.BinaryPrimitives.ReadUInt32LittleEndian(size);
    }

    private List<ZipArchiveEntry> Candidates(IReadOnlyCollection<ZipArchiveEntry> entries)
    {
        if (entries.Any(entry => entry.FullName is "content.xml" or "word/document.xml"))
        {
            throw FileContent.Unreadable("an OpenDocument or Word file");
        }

        var files = entries.Where(entry => entry.Length > 0 && !entry.Name.StartsWith('.')).ToList();
        if ((_entries += files.Count) > MostEntries)
        {
            throw new LimitException(new ArchiveTooFull(MostEntries));
        }

        var named = files.FindAll(entry => entry.FullName == options.Entry);
        return files.Exists(entry => entry.IsEncrypted) ? throw new InputException(new ArchiveLocked())
            : named.Count > 0 ? named
            : files.Count > 0 ? files
            : throw new InputException(new ArchiveEmpty());
    }

    /// <summary>Picks the only readable file of an archive. That skips files such as a note or a gas export.</summary>
    private static T OneOf<T>(List<ZipArchiveEntry> entries, Func<ZipArchiveEntry, T> read, Func<T, string> describe)
    {
        var results = new List<(string Name, T Result)>();
        var failures = new List<Notice>();
        foreach (var entry in entries.OrderByDescending(entry => entry.Length))
        {
            try
            {
                results.Add((entry.FullName, read(entry)));
            }
            catch (InputException error)
            {
                failures.Add(new InFile(entry.FullName, error.Notice));
            }
        }

        return results switch
        {
            [] => throw new InputException(failures[0]),
            [var only] => only.Result,
            _ => throw ChoiceNeeded.Refusal(
                new WhichEntry(),
                results.Select(one => new Choice("--entry", one.Name, Kwh: null, describe(one.Result)))
            ),
        };
    }

    private FileStream Unpack(Func<Stream> open)
    {
        var unpacked = Guarded(() =>
        {
            using var packed = open();
            return Spool(packed, _mostBytes - _unpackedBytes);
        });
        long length = unpacked.Length;
        if (length > _mostBytes - _unpackedBytes)
        {
            unpacked.Dispose();
        }

        CountBytes(length);
        return unpacked;
    }

    private void CountBytes(long bytes)
    {
        if (bytes < 0 || bytes > _mostBytes - _unpackedBytes)
        {
            throw new LimitException(new UnpackedTooLarge(_mostBytes >> 20));
        }

        _unpackedBytes += bytes;
    }

    /// <summary>
    /// Stops reading the whole archive. An <see cref="InputException"/> would skip only one of its files.
    /// </summary>
    private sealed class LimitException(Notice notice) : Exception(notice.Text)
    {
        public Notice Notice => notice;
    }
}
