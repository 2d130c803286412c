using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Relays;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A page of telegrams, newest first. <paramref name="Next"/> is the next page's 'before'.</summary>
internal sealed record TelegramPage(IReadOnlyList<JsonElement> Telegrams, long? Next);

/// <summary>The state that a telegram orders for a command or a relay.</summary>
internal sealed record Order(string Name, bool On);

/// <summary>The filters of the telegram log. One that is left out matches every frame.</summary>
internal sealed class TelegramQuery
{
    public string? Receiver { get; set; }

    /// <summary>"telegram", "rejected" or "all".</summary>
    public string? Type { get; set; }

    public string? From { get; set; }

    public string? To { get; set; }

    public string? Protocol { get; set; }

    public string? Command { get; set; }

    [FromQuery(Name = "frequency_hz")]
    public double? FrequencyHz { get; set; }

    public FrameFilter ToFilter(ServiceSettings settings) =>
        new()
        {
            Receiver = Receiver,
            IsTelegram = Type switch
            {
                null or "telegram" => true,
                "rejected" => false,
                "all" => null,
                _ => throw new RequestException(
                    StatusCodes.Status400BadRequest,
                    "type: must be telegram, rejected or all"
                ),
            },
            From = RequestException.ParseTime("from", From, settings.Zone),
            To = RequestException.ParseTime("to", To, settings.Zone),
            Protocol = Protocol,
            Command = Command,
            FrequencyHz = FrequencyHz,
        };
}

/// <summary>The routes for the stored telegrams.</summary>
internal sealed class TelegramApi(ServiceSettings settings, LiveSettings live, SiteStore store, RelayController relays)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/telegrams", TelegramsAsync)
            .WithSummary("Telegrams, newest first; 'type' may be telegram, rejected or all");
        api.MapGet("/telegrams/{id:long}/shape", ShapeAsync).WithSummary("A frame's slots and envelope");
        api.MapGet("/telegrams/{id:long}/recording", RecordingAsync)
            .WithSummary("A frame's recording, if its receiver has kept one")
            .Produces<byte[]>(contentType: "audio/wav");
    }

    private async Task<TelegramPage> TelegramsAsync([AsParameters] TelegramQuery query, long? before, int? limit)
    {
        int most = RequestException.Limit(limit, usual: 100, most: 1000);
        var found = await store.FramesAsync(query.ToFilter(settings), before, most + 1);
        return new TelegramPage(
            [.. found.Take(most).Select(frame => Describe(frame.Json))],
            found.Count > most ? found[most - 1].Id : null
        );
    }

    /// <summary>
    /// Adds what depends on the present: the relays that a frame is meant for, and whether its recording is left.
    /// </summary>
    private JsonElement Describe(string json)
    {
        var orders = LoggedTelegram.ParseStored([json], live.Entries.Protocols).SelectMany(relays.OrdersIn);
        var frame = JsonNode.Parse(json)!;
        frame["relays"] = JsonSerializer.SerializeToNode(
            orders.Select(order => new Order(order.Relay, order.IsOn)),
            Json.Options
        );
        frame["has_recording"] = ClipFiles.Find(settings.DataDirectory, json) is not null;
        return JsonSerializer.SerializeToElement(frame);
    }

    private async Task<FrameShape> ShapeAsync(long id)
    {
        string json = await store.FrameShapeAsync(id) ?? throw RequestException.NotFound(new NoEnvelope(id));
        return JsonSerializer.Deserialize<FrameShape>(json, Json.Options)!;
    }

    private async Task<IResult> RecordingAsync(long id)
    {
        if (await store.FrameAsync(id) is not { } json || ClipFiles.Find(settings.DataDirectory, json) is not { } path)
        {
            throw RequestException.NotFound($"There is no frame {id}, or no recording of it is kept.");
        }

        return Results.File(Path.GetFullPath(path), "audio/wav", Path.GetFileName(path));
    }
}
