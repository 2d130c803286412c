using System.Security.Cryptography;
using System.Text;

namespace Ripplecast;

/// <summary>
/// Checks the names of meters, receivers and relays. Few characters are allowed, because names go into topics, routes,
/// metric labels and file names.
/// </summary>
public static class Names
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

        return name == joined && name.Length is > 0 and <= MostLength ? name : WithHash(name, string.Join('/', given));
    }

    /// <summary>Appends eight digits of a text's hash to a name.</summary>
    public static string WithHash(string name, string text) =>
        WithSuffix(name, Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))[..8]);

    /// <summary>Appends a suffix to a name, and shortens the name if the result would be too long.</summary>
    public static string WithSuffix(string name, string suffix) =>
        $"{name[..Math.Min(name.Length, MostLength - 1 - suffix.Length)]}-{suffix}".TrimStart('-');

    private static bool IsAllowed(char letter) => char.IsAsciiLetterOrDigit(letter) || letter is '-' or '_';
}
