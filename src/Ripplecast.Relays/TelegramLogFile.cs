using System.Text.Json;

namespace Ripplecast.Relays;

/// <summary>Cuts a user's telegram log into its entries.</summary>
public static class TelegramLogFile
{
    /// <summary>A log may have been edited by hand.</summary>
    public static JsonDocumentOptions Lenient { get; } =
        new() { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip };

    /// <summary>Reads the JSON lines that 'export' prints, a JSON list, or a page of the HTTP API.</summary>
    /// <returns>Each entry with its place in the file, such as "line 3".</returns>
    public static IEnumerable<(string Place, string Json)> Entries(string text) =>
        ListIn(text) is { } list
            ? list.EnumerateArray().Select((item, index) => ($"entry {index + 1}", item.GetRawText()))
            : text.ReplaceLineEndings("\n")
                .Split('\n')
                .Select((line, index) => (Place: $"line {index + 1}", Json: line))
                .Where(entry => !string.IsNullOrWhiteSpace(entry.Json));

    private static JsonElement? ListIn(string text)
    {
        try
        {
            var whole = JsonElement.Parse(text, Lenient);
            var list =
                whole.ValueKind == JsonValueKind.Object && whole.TryGetProperty("telegrams", out var inner)
                    ? inner
                    : whole;
            return list.ValueKind == JsonValueKind.Array ? list : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }
}
