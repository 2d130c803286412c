using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Web;

internal sealed record ChannelList(IReadOnlyList<ChannelView> Channels);

/// <summary>The routes for the channels that a receiver has acquired.</summary>
internal sealed class ChannelApi(IReception reception)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/receivers/{name}/channels", List)
            .WithSummary("The tones and protocols that a receiver has acquired");
        api.MapDelete("/receivers/{name}/channels", ForgetAsync).WithSummary("Forgets one channel, and lists the rest");
    }

    private ReceiverChannels ChannelsOf(string name) =>
        reception.Receivers.FirstOrDefault(receiver => receiver.Name == name)?.Channels
        ?? throw RequestException.NotFound(new NoSuchReceiver(name));

    private ChannelList List(string name) => new([.. ChannelsOf(name).Known.Select(ChannelView.Of)]);

    private async Task<ChannelList> ForgetAsync(
        string name,
        string protocol,
        [FromQuery(Name = "frequency_hz")] double frequencyHz
    )
    {
        if (!(frequencyHz > 0 && double.IsFinite(frequencyHz)))
        {
            throw new RequestException(StatusCodes.Status400BadRequest, "frequency_hz: must be a number above 0");
        }

        return await ChannelsOf(name).ForgetAsync(protocol, frequencyHz)
            ? List(name)
            : throw RequestException.NotFound(new NoSuchChannel(name, protocol, frequencyHz));
    }
}
