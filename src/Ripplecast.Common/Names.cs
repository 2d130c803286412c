using System.Security.Cryptography;
using System.Text;

namespace Ripplecast;

/// <summary>
/// Checks the names of meters, receivers and relays. Few characters are allowed, because names go into topics, routes,
/// metric labels and file names.
/// </summary>
internal static class Names
{
    private const int MostLength = 64;

    /// <exception cref="FormatException">The text is not a valid name.</exception>
    public static string Checked(string name) =>
        name.Length is > 0 and <= MostLength && name.All(IsAllowed) && char.IsAsciiLetterOrDigit(name[0])
            ? name
            : throw new FormatException(
                $"'{name}' is not a valid name: use up to {MostLength} of the characters a-z, A-Z, 0-9, '-' and '_', "
                    + "and begin with a letter or digit. A 'label' may be in any script"
            );

    /// <summary>
    /// Makes a valid name from topic levels. If characters must be replaced, a hash is added so that different topics
    /// get different names.
    /// </summary>
    public static string From(IEnumerable<string> parts)
    {
        string[] given = [.. parts.Where(part => part.Length > 0)];
        string joined = string.Join('-', given),
            name = string.Concat(joined.Select(letter => IsAllowed(letter) ? letter : '_')).TrimStart('-', '_');
        string Hash() =>
            Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('/', given))))[..8];
        return name == joined && name.Length is > 0 and <= MostLength
            ? name
            : $"{name[..Math.Min(name.Length, MostLength - 9)]}-{Hash()}".TrimStart('-');
    }

    private static bool IsAllowed(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_';
}
