using System.Security.Cryptography;
using System.Text;

namespace Ripplecast;

/// <summary>
/// Names of meters, receivers and relays. They go into topics, routes, labels and file names, so few characters are allowed.
/// </summary>
internal static class Names
{
    private const int MostLength = 64;

    /// <exception cref="FormatException">It is no such name.</exception>
    public static string Checked(string name) =>
        name.Length is > 0 and <= MostLength && name.All(IsAllowed) && char.IsAsciiLetterOrDigit(name[0])
            ? name
            : throw new FormatException(
                $"'{name}' is no name: up to {MostLength} letters, digits, '-' and '_', beginning with a letter or digit");

    /// <summary>A name for something that a topic names. If characters have to go, a hash keeps different topics apart.</summary>
    public static string From(IEnumerable<string> parts)
    {
        string[] given = [.. parts.Where(part => part.Length > 0)];
        string joined = string.Join('-', given),
            name = string.Concat(joined.Select(letter => IsAllowed(letter) ? letter : '_')).TrimStart('-', '_');
        string Hash() => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('/', given))))[..8];
        return name == joined && name.Length is > 0 and <= MostLength
            ? name
            : $"{name[..Math.Min(name.Length, MostLength - 9)]}-{Hash()}".TrimStart('-');
    }

    private static bool IsAllowed(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_';
}
