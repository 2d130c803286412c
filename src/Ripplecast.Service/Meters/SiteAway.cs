using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>The days away that a user has set for all meters, over HTTP or MQTT.</summary>
internal sealed class SiteAway(ISiteStore store)
{
    private const string Key = "away";

    private readonly AsyncLock _lock = new();
    private string? _json;

    public event Action? Changed;

    public DeclaredPeriods Periods { get; private set; } = DeclaredPeriods.Parse(null);

    /// <summary>Reads the stored days. In a cluster, another node may have changed them.</summary>
    public async Task LoadAsync()
    {
        using var turn = await _lock.EnterAsync();
        Use(await store.SettingAsync(Key));
    }

    /// <exception cref="InputException">The site would have too many periods.</exception>
    public async Task<DeclaredPeriods> ChangeAsync(PeriodChange change, IReadOnlyList<string> periods)
    {
        using var turn = await _lock.EnterAsync();
        while (true)
        {
            Use(await store.SettingAsync(Key));
            var changed = Periods.With(PeriodKind.Away, change, periods);
            if (changed.Away.SequenceEqual(Periods.Away))
            {
                return Periods;
            }

            string json = Json.Write(changed);
            if (await store.ReplaceSettingAsync(Key, _json, json))
            {
                Use(json);
                return Periods;
            }
        }
    }

    private void Use(string? json)
    {
        if (json != _json)
        {
            Periods = DeclaredPeriods.Parse(json);
            _json = json;
            Changed?.Invoke();
        }
    }
}
