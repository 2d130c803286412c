namespace Ripplecast.Service.Storage;

/// <summary>Keeps a second service off the same data. The system lets go of it when the process dies, however it dies.</summary>
internal sealed class DataDirectoryLock : IDisposable
{
    private readonly FileStream _file;

    public DataDirectoryLock(string directory)
    {
        string path = Path.Combine(Directory.CreateDirectory(directory).FullName, "ripplecast.lock");
        try
        {
            _file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException error) when (File.Exists(path))
        {
            throw new InputException($"another instance is using {directory}; stop it, or give this one its own 'data_dir'", error);
        }
    }

    public void Dispose() => _file.Dispose();
}
