namespace Ripplecast.Metering.Files;

/// <summary>A file that the user has given.</summary>
/// <param name="Name">Its name in messages.</param>
/// <param name="Open">Opens a stream that can seek. The caller disposes of it.</param>
public sealed record GivenFile(string Name, Func<Stream> Open)
{
    /// <summary>True if the user gave only its folder, so that it may be something other than a meter file.</summary>
    public bool IsFromFolder { get; init; }

    public static GivenFile Of(string name, byte[] bytes) => new(name, () => new MemoryStream(bytes, writable: false));

    /// <summary>One name for some paths, such as "january.csv (+11)".</summary>
    public static string NameOf(IReadOnlyList<string> paths) =>
        Path.GetFileName(Path.TrimEndingDirectorySeparator(paths[0]))
        + (paths.Count > 1 ? $" (+{paths.Count - 1})" : "");
}

/// <summary>
/// The files that some paths stand for. A folder stands for all files below it, and "-" for standard input.
/// </summary>
public sealed class GivenFiles : IDisposable
{
    private readonly List<GivenFile> _files = [];
    private readonly List<FileStream> _copies = [];

    private GivenFiles() { }

    /// <summary>Reads files, and adds the path to an error if there is only one.</summary>
    public static T Read<T>(IReadOnlyList<string> paths, long mostBytes, Func<IReadOnlyList<GivenFile>, T> read)
    {
        using var given = new GivenFiles();
        foreach (string path in paths)
        {
            given.Add(path, mostBytes);
        }

        try
        {
            return read(given._files);
        }
        catch (InputException error) when (paths is [var only])
        {
            throw new InputException($"{(only == "-" ? "the input" : only)}: {error.Message}", error);
        }
    }

    public void Dispose()
    {
        foreach (var copy in _copies)
        {
            copy.Dispose();
        }
    }

    private void Add(string path, long mostBytes)
    {
        if (Directory.Exists(path))
        {
            AddFolder(path);
            return;
        }

        using var input = InputException.OpenRead(path);
        if (input.CanSeek)
        {
            _files.Add(new GivenFile(path, () => InputException.OpenRead(path)));
            return;
        }

        var copy = Archive.Spool(input, mostBytes);
        _copies.Add(copy);
        copy.Flush();
        _files.Add(
            new GivenFile(path, () =>
                new FileStream(copy.Name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete)
            )
        );
    }

    /// <summary>
    /// Hidden files and links are passed over. The oldest file comes first, so that a newer one wins a tie.
    /// </summary>
    private void AddFolder(string path)
    {
        var search = new EnumerationOptions
        {
            RecurseSubdirectories = true,
            AttributesToSkip = FileAttributes.Hidden | FileAttributes.System | FileAttributes.ReparsePoint,
        };
        var files = new DirectoryInfo(path)
            .EnumerateFiles("*", search)
            .Where(file => file.Length > 0)
            .Take(Archive.MostEntries + 1)
            .ToList();
        if (files.Count is 0 or > Archive.MostEntries)
        {
            throw new InputException(
                $"the folder {path} holds {(files.Count == 0 ? "no file" : $"more than {Archive.MostEntries} files")}"
            );
        }

        foreach (
            var file in files
                .OrderBy(file => file.LastWriteTimeUtc)
                .ThenBy(file => file.FullName, StringComparer.Ordinal)
        )
        {
            _files.Add(
                new GivenFile(Path.GetRelativePath(path, file.FullName), () => InputException.OpenRead(file.FullName))
                {
                    IsFromFolder = true,
                }
            );
        }
    }
}
