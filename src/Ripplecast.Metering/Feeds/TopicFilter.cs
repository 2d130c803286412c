using System.Text;

namespace Ripplecast.Metering.Feeds;

/// <summary>An MQTT filter whose "+" levels are captured.</summary>
public sealed class TopicFilter(string text)
{
    /// <summary>Mosquitto closes the connection over a topic of more than 200 levels.</summary>
    private const int MostLevels = 100;

    private const int MostCharacters = 4000;

    private readonly string[] _levels = text.Split('/');

    public string Text => text;

    public int Wildcards => _levels.Count(level => level == "+");

    /// <exception cref="FormatException">The text is not a valid filter.</exception>
    public static string Checked(string text) =>
        RequirePortable(text).Split('/').Any(level => level != "+" && level.AsSpan().ContainsAny('+', '#'))
            ? throw new FormatException($"in the topic '{text}', '+' must be a whole level, and '#' cannot be used")
            : text;

    /// <summary>A broker answers a topic that it rejects by closing the connection, which all meters share.</summary>
    /// <exception cref="FormatException">Some brokers reject this topic.</exception>
    public static string RequirePortable(string text)
    {
        if (text.Length > MostCharacters || text.AsSpan().Count('/') >= MostLevels)
        {
            throw new FormatException($"a topic can have at most {MostLevels} levels and {MostCharacters} characters");
        }

        foreach (var character in text.EnumerateRunes())
        {
            // Half of a surrogate pair is enumerated as the replacement character.
            if (Rune.IsControl(character) || IsNoncharacter(character) || character == Rune.ReplacementChar)
            {
                throw new FormatException($"a topic cannot hold the character U+{character.Value:X4}");
            }
        }

        return text;
    }

    /// <summary>The topic whose wildcards hold the levels of an address, which has '/' between them.</summary>
    public string Fill(string address)
    {
        var captures = new Queue<string>(address.Split('/'));
        return string.Join(
            '/',
            _levels.Select(level => level == "+" && captures.TryDequeue(out string? own) ? own : level)
        );
    }

    /// <summary>The levels that stand at the wildcards; null if the topic does not match.</summary>
    public List<string>? Match(string[] levels)
    {
        for (int i = 0; i < _levels.Length; i++)
        {
            if (levels.Length != _levels.Length || (_levels[i] != "+" && _levels[i] != levels[i]))
            {
                return null;
            }
        }

        return [.. levels.Where((_, i) => _levels[i] == "+")];
    }

    private static bool IsNoncharacter(Rune character) =>
        character.Value is >= 0xFDD0 and <= 0xFDEF || (character.Value & 0xFFFF) >= 0xFFFE;
}
