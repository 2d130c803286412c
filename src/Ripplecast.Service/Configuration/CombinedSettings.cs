using System.Text.Json;
using Ripplecast.Storage;

namespace Ripplecast.Service.Configuration;

/// <summary>
/// The file's entries together with the stored ones. The file is valid by itself, and wins if both have an entry. A
/// stored entry that does not fit the file is left out, so that it never prevents a start.
/// </summary>
/// <param name="Errors">Why each stored entry that was left out is not valid.</param>
public sealed record CombinedSettings(
    ServiceSettings File,
    StoredSettings Stored,
    EntrySettings Entries,
    IReadOnlyDictionary<EntryKey, EntryInvalid> Errors
)
{
    /// <summary>The sources that would let a request run a program or read a file.</summary>
    private static readonly string[] _fileOnlySources = ["command", "file"];

    public static async Task<CombinedSettings> LoadAsync(ServiceSettings file, SiteStore store) =>
        Of(file, await StoredSettings.LoadAsync(store));

    /// <summary>Leaving an entry out may break another, so the entries are read until no new error appears.</summary>
    public static CombinedSettings Of(ServiceSettings file, StoredSettings stored)
    {
        var errors = new Dictionary<EntryKey, EntryInvalid>();
        var candidates = stored.All.Where(one => !file.FileEntries.Has(one.Key)).ToList();
        foreach (var (key, entry) in candidates)
        {
            if (Refusal(file, entry) is { } cause)
            {
                errors[key] = new EntryInvalid(key, ["source"], cause);
            }
        }

        while (true)
        {
            var drafts = candidates
                .Where(one => !errors.ContainsKey(one.Key))
                .Select(one => new Draft(one.Key, one.Entry))
                .ToList();
            var entries = Read(file, drafts);
            var faulty = drafts.FindAll(draft => draft.Errors.Count > 0);
            if (faulty.Count == 0)
            {
                return new CombinedSettings(file, stored, entries, errors);
            }

            foreach (var draft in faulty)
            {
                var keys = draft.Errors.Select(one => one.Key).OfType<string>().Distinct();
                errors[draft.Key] = new EntryInvalid(
                    draft.Key,
                    [.. keys],
                    string.Join("; ", draft.Errors.Select(one => one.Message))
                );
            }
        }
    }

    /// <summary>This is checked before the entry is read, because reading would show whether a file exists.</summary>
    private static string? Refusal(ServiceSettings file, StoredEntry entry)
    {
        if (entry.Section == EntryKey.Relays && file.Cluster is not null)
        {
            return ClusterSection.NoRelays;
        }

        if (entry.Section != EntryKey.Receivers)
        {
            return null;
        }

        if (
            entry.Keys.TryGetProperty("source", out var source)
            && source.ValueKind == JsonValueKind.Object
            && Array.Find(_fileOnlySources, key => source.TryGetProperty(key, out _)) is { } refused
        )
        {
            return $"a '{refused}' source can be set only in the configuration file";
        }

        return file.Cluster is null ? null : ClusterSection.MetersOnly;
    }

    private static EntrySettings Read(ServiceSettings file, List<Draft> drafts)
    {
        List<YamlMap> MapsOf(string section) =>
            [.. drafts.Where(draft => draft.Key.Section == section).Select(draft => draft.Map)];
        var folder = new ConfigFolder(file.DataDirectory, readsSecrets: false);
        var site = new ConfigSite(file.Calendar, HasHomeAssistant: file.HomeAssistant is not null);
        var entries = EntryReader.Add(file.FileEntries, MapsOf, folder, site, home: null);
        return MapsOf(EntryKey.TariffSection) is [var tariff]
            ? entries with
            {
                Tariff = tariff.ReadAll(map => TariffSection.Read(map, entries, site)),
            }
            : entries;
    }

    /// <summary>A stored entry that is being read, with errors of its own.</summary>
    private sealed class Draft
    {
        public Draft(EntryKey key, StoredEntry entry)
        {
            Key = key;
            Map = new YamlMap(entry.ToYaml(), Errors);
        }

        public EntryKey Key { get; }

        public YamlMap Map { get; }

        public List<YamlError> Errors { get; } = [];
    }
}
