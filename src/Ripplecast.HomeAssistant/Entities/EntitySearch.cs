using Ripplecast.ForeignJson;
using Ripplecast.HomeAssistant.EnergyDashboard;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Mqtt;

namespace Ripplecast.HomeAssistant.Entities;

/// <summary>A page asks every second, and the list of all states is large, so an answer is kept for a while.</summary>
internal sealed class EntitySearch(ServiceSettings settings, TimeProvider time) : IEntitySearch
{
    private static readonly TimeSpan _keptFor = TimeSpan.FromSeconds(5);
    private static readonly string[] _domains =
    [
        "binary_sensor",
        "switch",
        "input_boolean",
        "sensor",
        "select",
        "schedule",
    ];

    private readonly AsyncLock _lock = new();
    private (long At, List<FoundContact> Found)? _last;
    private bool _isRefused;

    public async Task<List<FoundContact>> FindAsync(CancellationToken cancellation)
    {
        using var turn = await _lock.EnterAsync();
        if (settings.HomeAssistant is not { } address)
        {
            return [];
        }

        if (_last is var (at, known) && time.GetElapsedTime(at) < _keptFor)
        {
            return known;
        }

        // Failed logins can lead to a ban, and the token changes only with a restart.
        using var home = _isRefused ? null : await HomeAssistantClient.OpenAsync(address, time, cancellation);
        _isRefused = home is null;
        var states = await (home ?? throw new InputException(new TokenRefused())).CallAsync(
            "get_states",
            null,
            cancellation
        );
        var found = states
            .Items()
            .Select(state => new FoundContact(
                Topic: null,
                Path: null,
                state.Text("entity_id") ?? "",
                state.Text("state") ?? "unknown"
            )
            {
                Label = state.Member("attributes").Text("friendly_name"),
            })
            .Where(one =>
                _domains.Contains(one.Entity!.Split('.')[0])
                && !one.Entity.Contains(".ripplecast_", StringComparison.Ordinal)
                && one.CouldSwitch()
            )
            .ToList();
        _last = (time.GetTimestamp(), found);
        return found;
    }
}
