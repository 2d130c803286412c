using System.Security.Cryptography;

namespace Ripplecast.Service.Configuration;

/// <summary>The configuration's folder, which its paths are relative to.</summary>
/// <param name="readsSecrets">
/// False for a verb that opens no connection. Such a verb must work for a user who cannot read the passwords and keys.
/// </param>
public sealed class ConfigFolder(string path, bool readsSecrets)
{
    public bool ReadsSecrets => readsSecrets;

    public string Resolve(string file) => file.Contains('\0') ? path : Path.GetFullPath(file, path);

    /// <exception cref="FormatException">The file cannot be read, or <paramref name="parse"/> refuses it.</exception>
    public T Read<T>(string file, Func<string, T> parse)
    {
        try
        {
            return parse(ConfigurationFile.ReadText(Resolve(file)));
        }
        catch (Exception error)
            when (error is InputException or FormatException or CryptographicException or ArgumentException)
        {
            throw new FormatException(error is InputException ? error.Message : $"in {file}: {error.Message}", error);
        }
    }
}
