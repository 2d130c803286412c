using System.Text.Json;

namespace Ripplecast;

/// <summary>
/// A problem, an alarm or a note as data. The name of its type is its code, and its properties are its values. Codes
/// and values are published, so a released one is never renamed.
/// </summary>
public abstract record Notice
{
    /// <summary>Puts the notice into English, for the log and for the texts of the API.</summary>
    public abstract string Describe();

    public NoticeView ToView() =>
        new(
            JsonNamingPolicy.SnakeCaseLower.ConvertName(GetType().Name),
            JsonSerializer.SerializeToElement(this, GetType(), Json.Options),
            Describe()
        );
}

/// <summary>A <see cref="Notice"/> as it is sent to a browser or to another node.</summary>
public sealed record NoticeView(string Code, JsonElement Values, string Text);
