using System.Text.Json;

namespace Ripplecast.Tests.Support;

internal static class JsonPaths
{
    /// <summary>Follows a dotted path of names and indexes.</summary>
    public static JsonElement At(this JsonElement json, string path) =>
        path.Split('.')
            .Aggregate(json, (element, step) =>
                element.ValueKind == JsonValueKind.Array ? element[int.Parse(step, null)] : element.GetProperty(step)
            );

    public static double Number(this JsonElement json, string path) => json.At(path).GetDouble();

    public static string? Text(this JsonElement json, string path) => json.At(path).GetString();

    public static List<JsonElement> List(this JsonElement json, string path) => [.. json.At(path).EnumerateArray()];
}
