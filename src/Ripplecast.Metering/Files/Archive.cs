using System.Buffers.Binary;
using System.IO.Compression;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Unpacks a file from zip and gzip, within limits on nesting and on the unpacked size.</summary>
/// <param name="options">The options, whose size limit also applies to the unpacked data.</param>
/// <param name="packedBytes">The size of the outermost file.</param>
internal sealed class Archive(ReadOptions options, long packedBytes)
{
    /// <summary>A year of Swiss SDAT files, with their corrections, is about 1,500 files.</summary>
    public const int MostEntries = 20_000;

    private const int MostDepth = 3;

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
            FileShare.Read | FileShare.Delete,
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

    /// <summary>Reads some files, and all files within those that are archives.</summary>
    /// <param name="read">Reads a file that is not an archive.</param>
    public static Unpacked<T> ReadAll<T>(IReadOnlyList<GivenFile> files, ReadOptions options, Func<FileContent, T> read)
    {
        var unpacked = new Unpacked<T>();
        var picked = files.Where(file => file.Name == options.Entry).ToList();
        foreach (var file in picked.Count > 0 ? picked : files)
        {
            using var stream = file.Open();
            if (stream.Length > options.MostBytes)
            {
                throw new InputException(new FileTooLarge(options.MostBytes >> 20));
            }

            try
            {
                new Archive(options, stream.Length).Read(
                    stream,
                    new Place(file.Name, !file.IsFromFolder, Depth: 0),
                    read,
                    unpacked
                );
            }
            catch (LimitException error)
            {
                throw new InputException(error.Notice, error);
            }
        }

        return unpacked;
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
        return BinaryPrimitives.ReadUInt32LittleEndian(size);
    }

    private static void Try<T>(Place place, long bytes, Unpacked<T> unpacked, Action read)
    {
        try
        {
            read();
        }
        catch (InputException error)
        {
            unpacked.Failures.Add(new Failure(place.Name, place.IsNamed, bytes, error));
        }
    }

    private void Read<T>(Stream stream, Place place, Func<FileContent, T> read, Unpacked<T> unpacked) =>
        Try(place, stream.Length, unpacked, () =>
        {
            void ReadInner(Func<Stream> open, long leastBytes, Place inner)
            {
                using var content =
                    inner.Depth <= MostDepth ? Unpack(open) : throw new LimitException(new ArchiveTooDeep(MostDepth));
                Read(
                    content.Length >= leastBytes ? content : throw new InputException(new ArchiveCutShort()),
                    inner,
                    read,
                    unpacked
                );
            }

            var head = new byte[4];
            stream.Position = 0;
            stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            stream.Position = 0;
            if (head is [0x1F, 0x8B, ..])
            {
                ReadInner(
                    () => new GZipStream(stream, CompressionMode.Decompress, leaveOpen: true),
                    StatedSize(stream),
                    place with
                    {
                        Depth = place.Depth + 1,
                    }
                );
                return;
            }

            using var zip = head is [0x50, 0x4B, 3 or 5, 4 or 6]
                ? Guarded(() => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true))
                : null;
            IReadOnlyCollection<ZipArchiveEntry> entries = zip is null ? [] : Guarded(() => zip.Entries);
            if (
                zip is null
                || entries.Any(entry => entry.FullName.StartsWith("xl/workbook.", StringComparison.OrdinalIgnoreCase))
            )
            {
                foreach (var entry in entries)
                {
                    CountBytes(entry.Length);
                }

                unpacked.Parts.Add(new Part<T>(place.Name, place.IsNamed, read(new FileContent(stream, options))));
                return;
            }

            foreach (var entry in Candidates(entries))
            {
                var inner = new Place(entry.FullName, IsNamed: false, place.Depth + 1);
                Try(inner, entry.Length, unpacked, () => ReadInner(entry.Open, entry.Length, inner));
            }
        });

    /// <summary>The files to read, with the oldest first, so that a newer one wins a tie.</summary>
    private List<ZipArchiveEntry> Candidates(IReadOnlyCollection<ZipArchiveEntry> entries)
    {
        if (entries.Any(entry => entry.FullName is "content.xml" or "word/document.xml"))
        {
            throw FileContent.Unreadable("an OpenDocument or Word file");
        }

        var files = entries
            .Where(entry => entry.Length > 0 && !entry.Name.StartsWith('.'))
            .OrderBy(entry => entry.LastWriteTime)
            .ToList();
        _entries += files.Count;
        if (_entries > MostEntries)
        {
            throw new LimitException(new ArchiveTooFull(MostEntries));
        }

        if (files.Count == 0 || files.Exists(entry => entry.IsEncrypted))
        {
            throw new InputException(files.Count == 0 ? new ArchiveEmpty() : new ArchiveLocked());
        }

        return files.FindAll(entry => entry.FullName == options.Entry) is [_, ..] picked ? picked : files;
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

    /// <param name="Depth">The number of archives around the file.</param>
    private sealed record Place(string Name, bool IsNamed, int Depth);

    /// <summary>
    /// Stops reading the whole archive. An <see cref="InputException"/> would skip only one of its files.
    /// </summary>
    private sealed class LimitException(Notice notice) : Exception(notice.Text)
    {
        public Notice Notice => notice;
    }
}
