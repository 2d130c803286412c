namespace Ripplecast;

/// <summary>
/// An error in the user's input. The message is shown to the user, so it names the cause and any remedy.
/// </summary>
public sealed class InputException(string message, Exception? cause = null) : Exception(message, cause)
{
    public InputException(Notice notice, Exception? cause = null)
        : this(notice.Text, cause) => Notice = notice;

    /// <summary>An exception that has come from another node of a cluster has only its message.</summary>
    public Notice Notice
    {
        get => field ?? new WorkFailed(Message);
    }

    /// <summary>Opens a file, or standard input for "-".</summary>
    public static Stream OpenRead(string path)
    {
        try
        {
            return path == "-"
                ? Console.OpenStandardInput()
                : new FileStream(
                    path,
                    FileMode.Open,
                    FileAccess.Read,
                    FileShare.ReadWrite,
                    bufferSize: 0,
                    FileOptions.SequentialScan
                );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string why =
                Directory.Exists(path) ? "it is a folder"
                : !File.Exists(path) ? "there is no such file"
                : error.Message;
            throw new InputException($"cannot read {path}: {why}", error);
        }
    }
}
