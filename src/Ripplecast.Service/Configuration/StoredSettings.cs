using System.Text.Json;
using System.Text.Json.Serialization;
using Ripplecast.Storage;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlDotNet.RepresentationModel;

namespace Ripplecast.Service.Configuration;

/// <summary>An entry that was set over HTTP. It is stored as JSON, so its property names must not change.</summary>
/// <param name="Keys">An object with the configuration's keys for the entry, without its name.</param>
public sealed record StoredEntry(string Section, string Name, JsonElement Keys)
{
    /// <summary>The label as it is stored, even if the entry is not valid.</summary>
    [JsonIgnore]
    public string? Label =>
        Keys.TryGetProperty("label", out var label) && label.ValueKind == JsonValueKind.String
            ? label.GetString()
            : null;

    /// <summary>Returns the entry as the file would have it.</summary>
    public YamlMappingNode ToYaml()
    {
        var node = new YamlMappingNode { Style = MappingStyle.Flow };
        if (Name.Length > 0)
        {
            node.Add("name", new YamlScalarNode(Name) { Style = ScalarStyle.DoubleQuoted });
        }

        foreach (var key in Keys.EnumerateObject())
        {
            node.Add(key.Name, ToYaml(key.Value));
        }

        return node;
    }

    private static YamlNode ToYaml(JsonElement value) =>
        value.ValueKind switch
        {
            JsonValueKind.Object => new YamlMappingNode(
                value
                    .EnumerateObject()
                    .Select(key => KeyValuePair.Create<YamlNode, YamlNode>(key.Name, ToYaml(key.Value)))
            ),
            JsonValueKind.Array => new YamlSequenceNode(value.EnumerateArray().Select(ToYaml)),
            JsonValueKind.String => new YamlScalarNode(value.GetString()) { Style = ScalarStyle.DoubleQuoted },
            _ => new YamlScalarNode(value.GetRawText()) { Style = ScalarStyle.Plain },
        };
}

internal sealed record StoredSettingsDamaged()
    : Notice(
        "What was set on the dashboard is damaged in the database, so it is left out. Restore a backup, or set it up again. The meters' histories are kept."
    );

/// <summary>The entries that were set over HTTP, in the order in which they were added.</summary>
/// <param name="text">The stored JSON; null if nothing has been stored.</param>
public sealed class StoredSettings(string? text)
{
    public const string StoreKey = "entries";

    /// <summary>A damaged text is kept under this key when a change replaces it.</summary>
    private const string DamagedKey = "entries-damaged";

    /// <summary>Null if the text is damaged.</summary>
    private readonly List<StoredEntry>? _readable = Parse(text ?? "[]");

    public string? Text => text;

    /// <summary>True if the stored text cannot be read. There are then no entries.</summary>
    public bool IsDamaged => _readable is null;

    private List<StoredEntry> Entries => _readable ?? [];

    public IEnumerable<(EntryKey Key, StoredEntry Entry)> All =>
        Entries.Select(entry => (new EntryKey(entry.Section, entry.Name), entry));

    public static async Task<StoredSettings> LoadAsync(SiteStore store) => new(await store.SettingAsync(StoreKey));

    public StoredEntry? Find(EntryKey key) => All.FirstOrDefault(one => one.Key == key).Entry;

    /// <summary>Adds an entry, or replaces it in its place.</summary>
    public StoredSettings With(EntryKey key, JsonElement keys)
    {
        var entry = new StoredEntry(key.Section, key.Name, keys);
        var entries = Find(key) is null ? Entries.Append(entry) : All.Select(one => one.Key == key ? entry : one.Entry);
        return new StoredSettings(Json.Write(entries));
    }

    public StoredSettings Without(EntryKey key) =>
        new(Json.Write(All.Where(one => one.Key != key).Select(one => one.Entry)));

    /// <summary>Returns false, and stores nothing, if another node has changed the settings meanwhile.</summary>
    public async Task<bool> TrySaveAsync(SiteStore store, StoredSettings before)
    {
        if (before.IsDamaged)
        {
            await store.SetSettingAsync(DamagedKey, before.Text!);
        }

        return await store.ReplaceSettingAsync(StoreKey, before.Text, text!);
    }

    /// <summary>Writes the entries as a part of a configuration file.</summary>
    public string ToYaml()
    {
        if (IsDamaged)
        {
            throw new InputException(new StoredSettingsDamaged());
        }

        if (Entries.Count == 0)
        {
            return "# Nothing has been set on the dashboard or over HTTP.\n";
        }

        var root = new YamlMappingNode();
        foreach (var section in Entries.GroupBy(entry => entry.Section, entry => entry.ToYaml()))
        {
            bool isList = section.Key != EntryKey.TariffSection;
            root.Add(section.Key, isList ? new YamlSequenceNode(section) : section.First());
        }

        using var writer = new StringWriter { NewLine = "\n" };
        new YamlStream(new YamlDocument(root)).Save(writer, assignAnchors: false);

        // The end-of-document marker is cut off, so that the text can be pasted anywhere in a file.
        return writer.ToString().TrimEnd().TrimEnd('.').TrimEnd() + "\n";
    }

    private static List<StoredEntry>? Parse(string json)
    {
        var entries = Json.TryRead<List<StoredEntry>>(json, Json.Options);
        bool IsWhole(StoredEntry? entry) =>
            entry is { Section: not null, Name: not null, Keys.ValueKind: JsonValueKind.Object };
        return entries?.TrueForAll(IsWhole) == true ? entries : null;
    }
}
