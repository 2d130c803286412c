using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Relays;
using Ripplecast.Relays.Identification;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A switch that a relay has made. <paramref name="Imported"/> is true if it comes from a table.</summary>
internal sealed record PastSwitch(Instant Time, bool On, SwitchSource Source, bool Imported);

/// <summary>
/// Oldest first, after the switch that was in force at the start. <paramref name="Next"/> is the next page's 'from'.
/// </summary>
internal sealed record SwitchPage(IReadOnlyList<PastSwitch> Switches, Instant? Next);

/// <summary>The routes for the configured relays, and for finding the others on the grid.</summary>
internal sealed class RelayApi(
    ServiceSettings settings,
    LiveSettings live,
    Stores stores,
    RelayController relays,
    MeterApi meters,
    LongRequestRunner work,
    TimeProvider clock
)
{
    /// <summary>
    /// The default covers four of each weekday, and lies within the time for which readings are kept.
    /// </summary>
    private const int UsualDays = 28,
        MostDays = 366;

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/relays/{name}/switches", Switches).WithSummary("A relay's switches");
        api.MapGet("/relays/{name}/schedule", Schedule).WithSummary("A relay's expected switches of the week ahead");
        api.MapGet("/identify", IdentifyAsync)
            .WithSummary("The relays in the last days' telegrams, and which of them move a meter's load");
    }

    private string Known(string name) =>
        live.Entries.Relays.Any(relay => relay.Name == name)
            ? name
            : throw RequestException.NotFound(new NoSuchRelay(name));

    private WeekAhead Schedule(string name) => relays.WeekOf(Known(name));

    private SwitchPage Switches(string name, string? from, string? to, int? limit)
    {
        int most = Math.Max(2, RequestException.Limit(limit, usual: 1000, most: 10_000));
        // A timetable's switches reach back for years, and nobody has observed them.
        bool hasTimetable = live.Entries.Relays.Any(relay => relay.Name == name && relay.Source is Timetable);
        var usualFrom = hasTimetable ? clock.Now() - Duration.FromDays(UsualDays) : Clocks.Beginning;
        var found = relays.SwitchesOver(
            Known(name),
            RequestException.ParseTime("from", from, settings.Zone) ?? usualFrom,
            RequestException.ParseTime("to", to, settings.Zone) ?? Clocks.End
        );
        return new SwitchPage(
            [
                .. found
                    .Take(most)
                    .Select(change => new PastSwitch(change.Time, change.IsOn, change.Source, change.IsImported)),
            ],
            found.Count > most ? found[most].Time + Duration.FromSeconds(1) : null
        );
    }

    private async Task<GridReport> IdentifyAsync(string? meter, string? receiver, int? days, CancellationToken aborted)
    {
        if (days is < 1 or > MostDays)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, $"days: must be from 1 to {MostDays}");
        }

        var entry = meter is null ? null : await meters.EntryAsync(meter);
        var now = clock.Now();
        var from = now - Duration.FromDays(days ?? UsualDays);
        LoadTrace? load = null;
        List<string> lines = [];
        return await work.RunAsync(
            async cancellation =>
            {
                lines = await stores.Site.TelegramsAsync(from, Clocks.End);
                load = entry is null
                    ? null
                    : await StoredTrace.ReadAsync(
                        stores.Meters,
                        meter!,
                        entry,
                        settings.Grid,
                        from.ToUnixTimeMilliseconds(),
                        cancellation
                    );
            },
            _ =>
            {
                var telegrams = LoggedTelegram
                    .ParseStored(lines, live.Entries.Protocols)
                    .FindAll(one => receiver is null || one.Receiver == receiver);
                var report = GridReport.Of(telegrams, load, settings.Calendar, now);
                return ConfiguredRelays.MarkIn(report, live.Entries.Relays, telegrams);
            },
            aborted
        );
    }
}
