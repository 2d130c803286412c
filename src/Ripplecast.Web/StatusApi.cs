using System.Net.ServerSentEvents;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Web;

/// <summary>The routes for the status, once and as a stream.</summary>
internal sealed class StatusApi(
    SiteStatusReader status,
    IReception reception,
    WallClock clock,
    IHostApplicationLifetime lifetime
)
{
    private const int MostStreams = 32;
    private const double TickS = 0.2;
    private const int TicksPerStatus = 5;

    private int _streams;

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/status", status.Read).WithSummary("Problems, alarms, receivers and relays");
        api.MapGet("/events", Events)
            .WithSummary(
                "Server-sent events: 'status' each second, and with a receiver its 'signal' of the last minute, "
                    + "then five times a second"
            );
    }

    private IResult Events(string? receiver, CancellationToken aborted)
    {
        if (_streams >= MostStreams)
        {
            throw new RequestException(
                StatusCodes.Status429TooManyRequests,
                $"{MostStreams} event streams are open already."
            );
        }

        return Results.ServerSentEvents(StreamAsync(receiver, aborted));
    }

    private SseItem<string> Event(SignalSnapshot moment)
    {
        double timeS = clock.Read().At(moment.SteadyMs).ToUnixTimeMilliseconds() / 1000.0;
        return new(
            Json.Write(
                new
                {
                    TimeS = timeS,
                    moment.Signal,
                    moment.Spectrum,
                }
            ),
            "signal"
        );
    }

    /// <summary>Each stream polls the present state, so a slow browser blocks nothing and builds no queue.</summary>
    private async IAsyncEnumerable<SseItem<string>> StreamAsync(
        string? receiver,
        [EnumeratorCancellation] CancellationToken aborted
    )
    {
        using var ended = CancellationTokenSource.CreateLinkedTokenSource(aborted, lifetime.ApplicationStopping);
        Interlocked.Increment(ref _streams);

        // A change of the settings may replace the receiver while the stream is open.
        LiveReceiver? Watched() => reception.Receivers.FirstOrDefault(known => known.Name == receiver);

        try
        {
            foreach (var moment in Watched()?.History.Before(clock.SteadyMs) ?? [])
            {
                yield return Event(moment);
            }

            SignalStatus? sent = null;
            for (int tick = 0; !ended.IsCancellationRequested; tick++)
            {
                if (tick % TicksPerStatus == 0)
                {
                    yield return new SseItem<string>(Json.Write(status.Read()), "status");
                }

                var watched = Watched();
                watched?.Watch();
                if (watched?.Signal is { } signal && !ReferenceEquals(signal, sent))
                {
                    sent = signal;
                    yield return Event(new SignalSnapshot(clock.SteadyMs, signal, watched.Spectrum));
                }

                await clock.Time.TryDelayAsync(TickS, ended.Token);
            }
        }
        finally
        {
            Interlocked.Decrement(ref _streams);
        }
    }
}
