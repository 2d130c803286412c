using System.Text.Json;
using NodaTime;
using Ripplecast.Relays.Prices;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A receiver, a relay, a meter or the tariff.</summary>
/// <param name="InFile">True if the configuration file defines it. It is then read-only.</param>
/// <param name="Keys">Its stored keys, if it has any. The file's keys may be private, and are not shown.</param>
/// <param name="Problem">Why the stored entry is left out; null if it is valid.</param>
/// <param name="Notice">The problem as data.</param>
/// <param name="Source">Where the hours of a valid meter come from.</param>
/// <param name="Topic">The topic that a valid meter reads.</param>
internal sealed record EntryView(
    string Section,
    string Name,
    string? Label,
    bool InFile,
    JsonElement? Keys,
    string? Problem,
    Notice? Notice,
    MeterKind? Source,
    string? Topic
);

/// <summary>
/// The tariff. Its price and its relays' prices are those of today, and its lists are those of all time.
/// </summary>
internal sealed record TariffView(
    string Currency,
    double Price,
    IReadOnlyList<RelayPrice> Relays,
    IReadOnlyList<PriceList> Lists,
    SpotSource? Spot
)
{
    public static TariffView Of(TariffSettings tariff, LocalDate today) =>
        new(tariff.Currency, tariff.ListOn(today).Price, tariff.ListOn(today).Relays, tariff.Lists, tariff.Spot);
}

/// <param name="Writable">Whether the caller may change the settings.</param>
/// <param name="TakesReceivers">False in a cluster.</param>
/// <param name="Tariff">The prices that are in force; null if there are none.</param>
/// <param name="Presets">The names that a meter's 'preset' may have.</param>
internal sealed record SettingsView(
    bool Writable,
    bool TakesReceivers,
    IReadOnlyList<EntryView> Entries,
    TariffView? Tariff,
    IReadOnlyList<string> Presets
)
{
    public static SettingsView Of(CombinedSettings settings, bool isWritable, Instant now)
    {
        MeterSource? SourceOf(EntryKey key) =>
            settings.Entries.Meters.FirstOrDefault(entry => key == new EntryKey(EntryKey.Meters, entry.Id))?.Source;

        EntryView Describe(EntryKey key, string? label) =>
            new(
                key.Section,
                key.Name,
                label,
                settings.File.FileEntries.Has(key),
                settings.Stored.Find(key)?.Keys,
                settings.Errors.GetValueOrDefault(key)?.Cause,
                settings.Errors.GetValueOrDefault(key),
                SourceOf(key)?.Kind,
                SourceOf(key)?.Topic
            );
        var running = settings.Entries.All.Select(entry => Describe(entry.Key, entry.Label));
        var leftOut = settings.Errors.Keys.Select(key => Describe(key, settings.Stored.Find(key)?.Label));
        return new SettingsView(
            isWritable,
            TakesReceivers: settings.File.Cluster is null,
            [.. running, .. leftOut],
            settings.Entries.Tariff is { } tariff ? TariffView.Of(tariff, now.InZone(settings.File.Zone).Date) : null,
            [.. settings.Entries.Presets.Keys]
        );
    }
}
