namespace Ripplecast.Service.Configuration;

/// <summary>Reads receivers, relays and meters, whether they come from the file or from the store.</summary>
internal static class EntryReader
{
    private const string LabelKey = "label";
    private const int LongestLabel = 100;

    /// <summary>Returns the known entries, followed by the new ones. A new entry may refer to a known one.</summary>
    /// <param name="mapsOf">Gives the unread mappings of a section.</param>
    /// <param name="home">Set if Home Assistant's meters are to be added.</param>
    public static EntrySettings Add(
        EntrySettings known,
        Func<string, List<YamlMap>> mapsOf,
        ConfigFolder folder,
        ConfigSite site,
        HomeAssistantSettings? home
    )
    {
        known = known with
        {
            Receivers = ReceiverSection.Add(known, mapsOf(EntryKey.Receivers), folder, site.Calendar.Zone),
        };
        known = known with { Relays = RelaySection.Add(known, mapsOf(EntryKey.Relays), site) };
        var meters = new MeterSection(known, site.Calendar.Zone, home);
        return known with
        {
            Meters = meters.Add(mapsOf(EntryKey.Meters)),
            OmittedSums = [.. known.OmittedSums, .. meters.OmittedSums],
        };
    }

    /// <summary>Reads an entry's name, which no other entry of its list may have.</summary>
    public static string UniqueName(YamlMap map, HashSet<string> taken)
    {
        map.Require("name");
        string? name = map.Parsed("name", Names.Checked);
        if (name is not null && !taken.Add(name))
        {
            map.Fail("name", $"the name '{name}' is used twice");
        }

        return name ?? "";
    }

    /// <summary>Returns null if the label is missing or blank.</summary>
    public static string? Label(YamlMap map) => map.Parsed(LabelKey, text =>
        {
            if (text.Length > LongestLabel || text.Any(char.IsControl))
            {
                throw new FormatException($"a label is one line of up to {LongestLabel} characters");
            }

            return string.IsNullOrWhiteSpace(text) ? null : text.Trim();
        });

    /// <summary>
    /// The entry's keys without its label, as a text. A running entry is restarted only if this text changes.
    /// </summary>
    public static string Definition(YamlMap map, EntrySettings known) =>
        known.CatalogHash + Json.Write(map.Contents().Where(key => key.Key != LabelKey));

    /// <exception cref="FormatException">The name is not among the names.</exception>
    public static string Known(string name, IEnumerable<string> names, string kind) =>
        names.Contains(name)
            ? name
            : throw new FormatException(
                $"there is no {kind} '{name}'; there are: {string.Join(", ", names.DefaultIfEmpty("none"))}"
            );
}
