using System.Globalization;
using System.Text.RegularExpressions;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

// Two projects compile this file. The OpenAPI generator fails if both give their types the same full name.
#if PUBLIC_YAML_MAP
namespace Ripplecast;

#else
namespace Ripplecast.Telegrams;

#endif

/// <summary>Something wrong in a YAML file, and where.</summary>
#if PUBLIC_YAML_MAP
public
#else
internal
#endif
sealed record YamlError(long Line, string Message)
{
    /// <summary>The key that the error is about; null if the text is not valid YAML.</summary>
    public string? Key { get; init; }

    public override string ToString() => $"line {Line}: {Message}";
}

/// <summary>
/// Reads a YAML mapping key by key. Errors are collected in one list, so that a user sees all of them at once.
/// </summary>
#if PUBLIC_YAML_MAP
public
#else
internal
#endif
sealed partial class YamlMap(YamlMappingNode node, List<YamlError> errors)
{
    private readonly HashSet<string> _knownKeys = [];

    public IEnumerable<string> Keys => node.Children.Keys.Select(key => key.ToString());

    public static YamlMap Parse(string text, List<YamlError> errors)
    {
        var stream = new YamlStream();

        // YAML treats a no-break space as a letter, and would then report an error on another line.
        if (LineOf(NoBreakSpace(), text) is { } spaceLine)
        {
            errors.Add(
                new YamlError(
                    spaceLine,
                    "not valid YAML: this line has a no-break space, as web pages do; replace it with an ordinary space"
                )
            );
            return new YamlMap([], errors);
        }

        try
        {
            YamlLimits.Check(text);
            stream.Load(new StringReader(text));
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            errors.Add(
                LineOf(IndentingTab(), text) is { } tabLine
                    ? new YamlError(tabLine, "not valid YAML: a tab indents this line; use spaces")
                    : new YamlError((error as YamlException)?.Start.Line ?? 1, $"not valid YAML: {error.Message}")
            );
            return new YamlMap([], errors);
        }

        var root = stream.Documents.Count > 0 ? stream.Documents[0].RootNode : new YamlMappingNode();
        if (root is not YamlMappingNode)
        {
            errors.Add(new YamlError(root.Start.Line, "expected lines of the form 'key: value'"));
        }

        return new YamlMap(root as YamlMappingNode ?? [], errors);
    }

    /// <summary>An enumeration's names as users write them: "seasonal-naive".</summary>
    public static string[] Words<T>()
        where T : struct, Enum =>
        Array.ConvertAll(Enum.GetNames<T>(), name =>
            string.Concat(
                name.Select((letter, i) => (i > 0 && char.IsUpper(letter) ? "-" : "") + char.ToLowerInvariant(letter))
            )
        );

    public bool Has(string key) => Find(key) is not null;

    public bool IsMap(string key) => Find(key) is YamlMappingNode;

    /// <summary>Records an error at a key's line, or at the mapping's line if the key is absent.</summary>
    public void Fail(string key, string message) =>
        errors.Add(
            new YamlError(
                Math.Max(1, (node.Children.Keys.FirstOrDefault(k => k.ToString() == key) ?? node).Start.Line),
                message
            )
            {
                Key = key,
            }
        );

    public void Require(params string[] keys)
    {
        foreach (string key in keys.Where(key => !Has(key)))
        {
            Fail(key, $"'{key}' is missing");
        }
    }

    public string? Text(string key) =>
        Find(key) switch
        {
            null => null,
            YamlScalarNode scalar => scalar.Value,
            _ => Refuse<string>(key, "a single value"),
        };

    /// <summary>
    /// Reads a value through <paramref name="parse"/>, which reports an error by throwing a FormatException.
    /// </summary>
    public T? Parsed<T>(string key, Func<string, T> parse) =>
        Text(key) is { } text && TryParse(key, text, parse, out var value) ? value : default;

    public List<T> ParsedList<T>(string key, Func<string, T> parse)
    {
        var values = new List<T>();
        foreach (string text in Texts(key))
        {
            if (TryParse(key, text, parse, out var value))
            {
                values.Add(value!);
            }
        }

        return values;
    }

    public double? Number(string key, double least = double.MinValue, double most = double.MaxValue) =>
        Text(key) switch
        {
            null => null,
            var text
                when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
                    && value >= least
                    && value <= most => value,
            _ => Refuse<double?>(key, most == double.MaxValue ? "a number" : $"a number from {least} to {most}"),
        };

    public int? Integer(string key, int least, int most) =>
        Text(key) switch
        {
            null => null,
            var text
                when int.TryParse(text, CultureInfo.InvariantCulture, out int value)
                    && value >= least
                    && value <= most => value,
            _ => Refuse<int?>(key, $"a whole number from {least} to {most}"),
        };

    public bool? Flag(string key) =>
        Text(key)?.ToUpperInvariant() switch
        {
            null => null,
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" => false,
            _ => Refuse<bool?>(key, "true or false"),
        };

    public T? Choice<T>(string key)
        where T : struct, Enum =>
        Text(key) switch
        {
            null => null,
            var text when Array.IndexOf(Words<T>(), text.ToLowerInvariant()) is >= 0 and var index =>
                Enum.GetValues<T>()[index],
            _ => Refuse<T?>(key, "one of " + string.Join(", ", Words<T>())),
        };

    /// <summary>A list of values; a single one may stand without brackets.</summary>
    public List<string> Texts(string key) =>
        [.. Items<YamlScalarNode>(key, "a list of values").Select(item => item.Value ?? "")];

    public T? Map<T>(string key, Func<YamlMap, T> read) =>
        Find(key) switch
        {
            null => default,
            YamlMappingNode mapping => new YamlMap(mapping, errors).ReadAll(read),
            _ => Refuse<T>(key, "a mapping such as { key: value }"),
        };

    public List<T> Maps<T>(string key, Func<YamlMap, T> read) => UnreadMaps(key).ConvertAll(map => map.ReadAll(read));

    /// <summary>A list of mappings, each of which the caller must read with <see cref="ReadAll"/>.</summary>
    public List<YamlMap> UnreadMaps(string key) =>
        Items<YamlMappingNode>(key, "a list of mappings").ConvertAll(item => new YamlMap(item, errors));

    /// <summary>Each key's value as a text without layout or comments, by which two versions can be compared.</summary>
    public SortedDictionary<string, string> Contents() =>
        new(
            node.Children.DistinctBy(child => child.Key.ToString())
                .ToDictionary(child => child.Key.ToString(), child => child.Value.ToString()),
            StringComparer.Ordinal
        );

    /// <summary>Runs a reader, then reports every key that the reader did not ask for.</summary>
    public T ReadAll<T>(Func<YamlMap, T> read)
    {
        var result = read(this);
        foreach (string key in Keys.Where(key => !_knownKeys.Contains(key)))
        {
            Fail(
                key,
                $"unknown key '{key}'; known here: {string.Join(", ", _knownKeys.Order(StringComparer.Ordinal))}"
            );
        }

        return result;
    }

    private static int? LineOf(Regex pattern, string text) =>
        pattern.Match(text) is { Success: true } match ? 1 + text.AsSpan(0, match.Index).Count('\n') : null;

    /// <summary>
    /// Matches a no-break space in a line's indentation, or after the dash or key that opens the line.
    /// </summary>
    [GeneratedRegex(@"^[ -]*(?:[\w.]+: *)?[\u00a0\u202f\u2007]", RegexOptions.Multiline)]
    private static partial Regex NoBreakSpace();

    [GeneratedRegex(@"^ *\t[ \t]*[^\s#]", RegexOptions.Multiline)]
    private static partial Regex IndentingTab();

    private bool TryParse<T>(string key, string text, Func<string, T> parse, out T? value)
    {
        try
        {
            value = parse(text);
            return true;
        }
        catch (FormatException error)
        {
            Fail(key, $"{key}: {error.Message}");
            value = default;
            return false;
        }
    }

    private List<T> Items<T>(string key, string expected)
        where T : YamlNode =>
        Find(key) switch
        {
            null => [],
            T single => [single],
            YamlSequenceNode list when list.All(item => item is T) => [.. list.Cast<T>()],
            _ => Refuse<List<T>>(key, expected) ?? [],
        };

    private YamlNode? Find(string key)
    {
        _knownKeys.Add(key);
        node.Children.TryGetValue(key, out var value);
        return value is YamlScalarNode { Style: ScalarStyle.Plain, Value: "" or "~" or "null" } ? null : value;
    }

    private T? Refuse<T>(string key, string expected)
    {
        Fail(
            key,
            $"'{key}' must be {expected}" + (Find(key) is YamlScalarNode scalar ? $", not '{scalar.Value}'" : "")
        );
        return default;
    }
}
