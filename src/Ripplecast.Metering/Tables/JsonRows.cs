using System.Text.Json;

namespace Ripplecast.Metering.Tables;

/// <summary>
/// Turns JSON into a table. It uses the longest list of records, and all other lists with the same fields.
/// </summary>
internal sealed class JsonRows
{
    /// <summary>JSON is held in memory, at about ten times its size.</summary>
    private const int MostBytes = 128 << 20;
    private const int MostDepth = 32,
        MostFields = 200;

    private readonly List<RecordList> _lists = [];
    private readonly Dictionary<string, int> _columns = [];

    public JsonRows(FileContent content)
    {
        if (content.Stream.Length > MostBytes)
        {
            throw new InputException(new JsonTooLarge(MostBytes >> 20));
        }

        using var reader = content.OpenText();
        var roots = Parse(System.Text.Encoding.UTF8.GetBytes(reader.ReadToEnd()));
        if (roots is [var root])
        {
            Search(root, "", [], isRecord: false);
        }
        else
        {
            _lists.Add(new RecordList("", roots, []));
        }

        // Similar lists are added up, because a list of days can be longer than each day's list of hours.
        var alike = _lists
            .GroupBy(list => string.Join('\n', Fields(list.Records[0], "").Select(field => field.Name)))
            .MaxBy(lists => lists.Sum(list => list.Records.Count))
            ?? throw new InputException(new JsonHasNoRecords());
        _lists = [.. alike];
        foreach (var (name, _) in _lists.SelectMany(list => list.Records.SelectMany(record => Cells(list, record))))
        {
            if (_columns.TryAdd(name, _columns.Count) && _columns.Count > MostFields)
            {
                throw new InputException(new JsonHasTooManyFields(MostFields));
            }
        }
    }

    /// <summary>The fields that stand beside a list, and in none of its records. They describe the list.</summary>
    public HashSet<string> DescribingFields()
    {
        var inherited = _lists.SelectMany(list => list.Inherited).Select(field => field.Name).ToHashSet();
        inherited.ExceptWith(_lists.SelectMany(list => Fields(list.Records[0], "")).Select(field => field.Name));
        return inherited;
    }

    /// <summary>JSON has no lines to speak of, so the header counts as line 1 and each record as one more.</summary>
    public IEnumerable<Row> Rows()
    {
        int line = 1;
        yield return new Row(line, [.. _columns.Keys]);
        foreach (var list in _lists)
        {
            foreach (var record in list.Records)
            {
                string[] cells = [.. Enumerable.Repeat("", _columns.Count)];
                foreach (var (name, text) in Cells(list, record))
                {
                    cells[_columns[name]] = text;
                }

                yield return new Row(++line, cells);
            }
        }
    }

    /// <summary>Parses one JSON value, or one value a line.</summary>
    private static List<JsonElement> Parse(byte[] utf8)
    {
        var reader = new Utf8JsonReader(
            utf8,
            new JsonReaderOptions
            {
                AllowMultipleValues = true,
                AllowTrailingCommas = true,
                MaxDepth = MostDepth,
            }
        );
        var roots = new List<JsonElement>();
        try
        {
            while (reader.Read())
            {
                roots.Add(JsonElement.ParseValue(ref reader));
            }

            return roots;
        }
        catch (JsonException error)
        {
            throw new InputException(new JsonDamaged(error.LineNumber + 1, MostDepth), error);
        }
    }

    /// <summary>A nested object's fields are named by their path. A list within a record is no field.</summary>
    private static IEnumerable<(string Name, string Text)> Fields(JsonElement record, string path) =>
        record.ValueKind switch
        {
            JsonValueKind.Object => record
                .EnumerateObject()
                .SelectMany(field => Fields(field.Value, $"{path} {Unescaped(() => field.Name)}".Trim())),
            JsonValueKind.Array when path.Length == 0 => record
                .EnumerateArray()
                .Take(MostFields + 1)
                .SelectMany((value, i) => Fields(value, $"column {i + 1}")),
            JsonValueKind.Array => [],
            JsonValueKind.Null => [(path, "")],
            JsonValueKind.String => [(path, Unescaped(() => record.GetString()!).Trim())],
            _ => [(path, record.GetRawText())],
        };

    private static bool IsUnit(string name, string text) =>
        name.Says(Concept.Unit)
        && (UnitText.In(text).IsGiven || (!name.Says(Concept.Time) && UnitText.OfCell(text).IsGiven));

    private static string Unescaped(Func<string> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException error)
        {
            throw new InputException(new JsonHasHalfCharacter(), error);
        }
    }

    /// <summary>
    /// A record's own fields come first, and win over what it inherits. Lists with other paths are other kinds of row.
    /// </summary>
    private IEnumerable<(string Name, string Text)> Cells(RecordList list, JsonElement record) =>
        Fields(record, "")
            .Concat(list.Inherited)
            .Concat(_lists[0].Path == list.Path && _lists[^1].Path == list.Path ? [] : [("list type", list.Path)])
            .DistinctBy(cell => cell.Name);

    /// <summary>
    /// Records inherit the fields of the records that they lie in, and a unit or a zone from anywhere above.
    /// </summary>
    private void Search(JsonElement element, string path, List<(string Name, string Text)> inherited, bool isRecord)
    {
        if (element.ValueKind == JsonValueKind.Object)
        {
            var nested = element
                .EnumerateObject()
                .Where(field => field.Value.ValueKind is JsonValueKind.Object or JsonValueKind.Array)
                .ToList();
            var own =
                nested.Count == 0
                    ? []
                    : Fields(element, "")
                        .Take(MostFields)
                        .Where(field => isRecord || field.Name.Says(Concept.Zone) || IsUnit(field.Name, field.Text))
                        .Concat(inherited)
                        .ToList();
            foreach (var field in nested)
            {
                Search(field.Value, $"{path} {Unescaped(() => field.Name)}".Trim(), own, isRecord: false);
            }
        }
        else if (
            element.ValueKind == JsonValueKind.Array
            && element
                .EnumerateArray()
                .Where(item => item.ValueKind is JsonValueKind.Object or JsonValueKind.Array)
                .ToList()
                is [_, ..] records
        )
        {
            _lists.Add(new RecordList(path, records, inherited));
            foreach (var record in records)
            {
                Search(record, path, inherited, isRecord: true);
            }
        }
    }

    private sealed record RecordList(
        string Path,
        List<JsonElement> Records,
        List<(string Name, string Text)> Inherited
    );
}
