namespace Ripplecast.Metering.Feeds;

/// <summary>An MQTT filter whose "+" levels are captured.</summary>
public sealed class TopicFilter(string text)
{
    private readonly string[] _levels = text.Split('/');

    public string Text => text;

    public int Wildcards => _levels.Count(level => level == "+");

    /// <exception cref="FormatException">The text is not a valid filter.</exception>
    public static string Checked(string text) =>
        text.Any(char.IsControl) || text.Split('/').Any(level => level != "+" && level.AsSpan().ContainsAny('+', '#'))
            ? throw new FormatException($"in the topic '{text}', '+' must be a whole level, and '#' cannot be used")
            : text;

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
}
