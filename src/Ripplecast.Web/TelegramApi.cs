using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A page of telegrams, newest first. <paramref name="Next"/> is the next page's 'before'.</summary>
internal sealed record TelegramPage(IReadOnlyList<JsonElement> Telegrams, long? Next);

/// <summary>The routes for the stored telegrams.</summary>
internal sealed class TelegramApi(SiteStore store)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/telegrams", TelegramsAsync)
            .WithSummary("Telegrams, newest first; 'type' may be telegram, rejected or all");
        api.MapGet("/telegrams/{id:long}/shape", ShapeAsync).WithSummary("A frame's slots and envelope");
    }

    private async Task<TelegramPage> TelegramsAsync(string? receiver, string? type, long? before, int? limit)
    {
        bool? isTelegram = type switch
        {
            null or "telegram" => true,
            "rejected" => false,
            "all" => null,
            _ => throw new RequestException(StatusCodes.Status400BadRequest, "type: must be telegram, rejected or all"),
        };
        int most = RequestException.Limit(limit, usual: 100, most: 1000);
        var found = await store.FramesAsync(receiver, isTelegram, before, most + 1);
        return new TelegramPage(
            [.. found.Take(most).Select(frame => JsonElement.Parse(frame.Json))],
            found.Count > most ? found[most - 1].Id : null
        );
    }

    private async Task<FrameShape> ShapeAsync(long id)
    {
        string json = await store.FrameShapeAsync(id)
            ?? throw RequestException.NotFound($"There is no frame {id}, or its envelope has expired.");
        return JsonSerializer.Deserialize<FrameShape>(json, Json.Options)!;
    }
}
