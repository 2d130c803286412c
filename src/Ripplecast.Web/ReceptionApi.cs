using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Relays.Reception;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Web;

internal sealed record Silence(Instant Start, Instant End);

internal sealed record SilenceList(IReadOnlyList<Silence> Silences);

internal sealed record TransmissionList(IReadOnlyList<Transmission> Telegrams);

/// <summary>The routes for what the receivers could hear, and how well.</summary>
internal sealed class ReceptionApi(LiveSettings live, IReception reception, RelayController relays, WallClock clock)
{
    private static readonly Duration _usualSpan = Duration.FromDays(14);

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/silences", List)
            .WithSummary(
                "The stretches since 'from' in which no receiver could hear a telegram, or in which a 'relay' was not observed"
            );
        api.MapGet("/levels", Levels)
            .WithSummary("The latest telegrams with their level at each receiver, and the receivers that missed them");
    }

    private TransmissionList Levels() => new(reception.Transmissions());

    private SilenceList List(string? from, string? relay)
    {
        var settings = live.Entries.Relays.FirstOrDefault(known => known.Name == relay);
        if (relay is not null && settings is null)
        {
            throw RequestException.NotFound(new NoSuchRelay(relay));
        }

        var now = clock.Now;
        var start = RequestException.ParseTime("from", from, live.Current.File.Zone) ?? now - _usualSpan;
        var shown = new Interval(Instant.Min(start, now), now);
        var silences = reception.SilencesWithin(shown, (settings?.Source as TelegramSource)?.Receiver);
        if (relay is not null)
        {
            silences = relays.UnknownWithin(relay, shown, silences);
        }
        return new SilenceList(silences.ConvertAll(silence => new Silence(silence.Start, silence.End)));
    }
}
