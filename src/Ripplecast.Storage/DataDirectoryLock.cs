namespace Ripplecast.Storage;

/// <summary>Makes one process the owner of the data. The system lets go of it when the process dies, however it dies.</summary>
internal sealed class DataDirectoryLock : IDisposable
{
    /// <summary>`import` holds it for a moment when no service runs.</summary>
    private const int Tries = 30, PauseMs = 100;

    private readonly FileStream _file;

    private DataDirectoryLock(FileStream file) => _file = file;

    /// <exception cref="InputException">Another process keeps it.</exception>
    public static DataDirectoryLock Take(string directory)
    {
        for (int i = 0; i < Tries; i++)
        {
            if (TryTake(directory) is { } taken)
            {
                return taken;
            }

            Thread.Sleep(PauseMs);
        }

        throw new InputException($"another instance is using {directory}; stop it, or give this one its own 'data_dir'");
    }

    /// <summary>Null if another process has it.</summary>
    public static DataDirectoryLock? TryTake(string directory)
    {
        string path = Path.Combine(Directory.CreateDirectory(directory).FullName, "ripplecast.lock");
        try
        {
            return new DataDirectoryLock(new FileStream(path, FileMode.OpenOrCreate, FileAccess.Read, FileShare.None));
        }
        catch (IOException) when (File.Exists(path))
        {
            return null;
        }
    }

    public void Dispose() => _file.Dispose();
}
