using System.Text.Json;
using System.Text.Json.Serialization;

namespace Ripplecast;

/// <summary>
/// A problem, an alarm, a note or a refusal as data. The name of its type is its code, and its properties are its
/// values. Codes and values are published, so a released one is never renamed.
/// </summary>
/// <param name="Text">The notice in English, for the log, the command line and the texts of the API.</param>
[JsonConverter(typeof(ViewConverter))]
public abstract record Notice([property: JsonIgnore] string Text)
{
    public static string CodeOf(Type type) => JsonNamingPolicy.SnakeCaseLower.ConvertName(type.Name);

    public NoticeView ToView() =>
        new(CodeOf(GetType()), JsonSerializer.SerializeToElement(this, GetType(), Json.Options), Text);

    /// <summary>Writes a notice as its view, so that a reply or another notice can hold it.</summary>
    private sealed class ViewConverter : JsonConverter<Notice>
    {
        public override Notice Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            throw new NotSupportedException($"A notice is read as a {nameof(NoticeView)}.");

        public override void Write(Utf8JsonWriter writer, Notice value, JsonSerializerOptions options) =>
            JsonSerializer.Serialize(writer, value.ToView(), options);
    }
}

/// <summary>A <see cref="Notice"/> as it is stored, or sent to a browser or to another node.</summary>
public sealed record NoticeView(string Code, JsonElement Values, string Text);

/// <summary>Several notices that are read as one, such as a conclusion and its remedy.</summary>
public sealed record Sentences(params IReadOnlyList<Notice> Parts)
    : Notice(string.Join(' ', Parts.Select(part => part.Text)));

/// <summary>An error that has no notice of its own, such as one of the system or of a library.</summary>
public sealed record WorkFailed(string Cause) : Notice(Cause);
