using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;
using NodaTime;
using NodaTime.Text;

namespace Ripplecast;

/// <summary>The JSON settings of all output: snake_case names, UTC instants to the second, and null for NaN.</summary>
public static class Json
{
    public static JsonSerializerOptions Options { get; } = Configure(new JsonSerializerOptions());

    public static JsonSerializerOptions Configure(JsonSerializerOptions options)
    {
        (options.PropertyNamingPolicy, options.NumberHandling) = (
            JsonNamingPolicy.SnakeCaseLower,
            JsonNumberHandling.Strict
        );
        JsonConverter[] converters =
        [
            new InstantConverter(),
            new DateConverter(),
            new NumberConverter(),
            new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower),
        ];
        foreach (var converter in converters)
        {
            options.Converters.Add(converter);
        }

        return options;
    }

    public static string Write<T>(T value) => JsonSerializer.Serialize(value, Options);

    /// <summary>Returns null if the text is absent or damaged. Use it for what can be found out again.</summary>
    public static T? TryRead<T>(string? text, JsonSerializerOptions? options = null)
        where T : class
    {
        try
        {
            return text is null ? null : JsonSerializer.Deserialize<T>(text, options);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public static string Stamp(Instant time) => InstantPattern.General.Format(time);

    public sealed class InstantConverter : JsonConverter<Instant>
    {
        public override Instant Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            Instant.FromDateTimeOffset(reader.GetDateTimeOffset());

        public override void Write(Utf8JsonWriter writer, Instant value, JsonSerializerOptions options) =>
            writer.WriteStringValue(Stamp(value));
    }

    public sealed class DateConverter : JsonConverter<LocalDate>
    {
        public override LocalDate Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            LocalDatePattern.Iso.Parse(reader.GetString()!).Value;

        public override void Write(Utf8JsonWriter writer, LocalDate value, JsonSerializerOptions options) =>
            writer.WriteStringValue(LocalDatePattern.Iso.Format(value));
    }

    /// <summary>Writes twelve digits, which keeps every measured digit and drops binary rounding errors.</summary>
    private sealed class NumberConverter : JsonConverter<double>
    {
        public override bool HandleNull => true;

        public override double Read(ref Utf8JsonReader reader, Type type, JsonSerializerOptions options) =>
            reader.TokenType == JsonTokenType.Null ? double.NaN : reader.GetDouble();

        public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options)
        {
            Span<byte> text = stackalloc byte[32];
            if (
                double.IsFinite(value)
                && (value + 0.0).TryFormat(text, out int length, "G12", CultureInfo.InvariantCulture)
            )
            {
                writer.WriteRawValue(text[..length], skipInputValidation: true);
            }
            else
            {
                writer.WriteNullValue();
            }
        }
    }
}
