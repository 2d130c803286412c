using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters;

/// <summary>The days away that a user has set for all meters, over HTTP or MQTT.</summary>
public sealed class SiteAway(SiteStore store)
{
    public const string StoreKey = "away";

    private readonly AsyncLock _lock = new();
    private string? _json;

    public event Action? Changed;

    public MeterPeriods Periods { get; private set; } = MeterPeriods.None;

    /// <summary>Reads the stored days. In a cluster, another node may have changed them.</summary>
    public async Task LoadAsync()
    {
        using var turn = await _lock.EnterAsync();
        Use(await store.SettingAsync(StoreKey));
    }

    /// <exception cref="InputException">The site would have too many periods.</exception>
    public async Task<MeterPeriods> ChangeAsync(PeriodChange change, IReadOnlyList<string> periods)
    {
        using var turn = await _lock.EnterAsync();
        while (true)
        {
            Use(await store.SettingAsync(StoreKey));
            var changed = Periods.With(PeriodKind.Away, change, periods);
            if (changed.Away.SequenceEqual(Periods.Away))
            {
                return Periods;
            }

            string json = Json.Write(changed);
            if (await store.ReplaceSettingAsync(StoreKey, _json, json))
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
            Periods = MeterPeriods.Parse(json);
            _json = json;
            Changed?.Invoke();
        }
    }
}
