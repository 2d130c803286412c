using System.Text.Json;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Web;

/// <summary>A receiver, a relay, a meter or the tariff.</summary>
/// <param name="InFile">True if the configuration file defines it. It is then read-only.</param>
/// <param name="Keys">Its stored keys, if it has any. The file's keys may be private, and are not shown.</param>
/// <param name="Problem">Why the stored entry is left out; null if it is valid.</param>
internal sealed record EntryView(
    string Section,
    string Name,
    string? Label,
    bool InFile,
    JsonElement? Keys,
    string? Problem
);

/// <param name="Writable">Whether the caller may change the settings.</param>
/// <param name="TakesReceivers">False in a cluster.</param>
/// <param name="Tariff">The prices that are in force; null if there are none.</param>
/// <param name="Presets">The names that a meter's 'preset' may have.</param>
internal sealed record SettingsView(
    bool Writable,
    bool TakesReceivers,
    IReadOnlyList<EntryView> Entries,
    TariffSettings? Tariff,
    IReadOnlyList<string> Presets
)
{
    public static SettingsView Of(CombinedSettings settings, bool isWritable)
    {
        EntryView Describe(EntryKey key, string? label) =>
            new(
                key.Section,
                key.Name,
                label,
                settings.File.FileEntries.Has(key),
                settings.Stored.Find(key)?.Keys,
                settings.Errors.GetValueOrDefault(key)
            );
        var running = settings.Entries.All.Select(entry => Describe(entry.Key, entry.Label));
        var leftOut = settings.Errors.Keys.Select(key => Describe(key, label: null));
        return new SettingsView(
            isWritable,
            TakesReceivers: settings.File.Cluster is null,
            [.. running, .. leftOut],
            settings.Entries.Tariff,
            [.. settings.Entries.Presets.Keys]
        );
    }
}
