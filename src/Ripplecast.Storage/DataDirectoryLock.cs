namespace Ripplecast.Storage;

/// <summary>
/// Gives one process exclusive use of the data. The system releases the lock when the process ends for any reason.
/// </summary>
public sealed class DataDirectoryLock : IDisposable
{
    /// <summary>The lock is retried, because `import` holds it for a moment when no service runs.</summary>
    private const int Tries = 30,
        PauseMs = 100;

    private readonly FileStream _file;

    private DataDirectoryLock(FileStream file) => _file = file;

    /// <exception cref="InputException">Another process holds the lock.</exception>
    public static DataDirectoryLock Take(string directory, TimeProvider time)
    {
        for (int i = 0; i < Tries; i++)
        {
            if (TryTake(directory) is { } taken)
            {
                return taken;
            }

            Task.Delay(TimeSpan.FromMilliseconds(PauseMs), time).Wait();
        }

        throw new InputException(
            $"another instance is using {directory}; stop it, or give this one its own 'data_dir'"
        );
    }

    /// <summary>Returns null if another process holds the lock.</summary>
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
