using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;

namespace Ripplecast.Tests.Support;

/// <summary>
/// The Supervisor's routes beside a <see cref="HomeStandIn"/>: the broker's login, and an app's panel through ingress.
/// </summary>
internal sealed class SupervisorStandIn(string token, int appPort, Uri? broker) : IDisposable
{
    /// <summary>Another address on loopback, so that the app can tell the proxy from all others.</summary>
    public const string Peer = "127.0.0.2";

    public const string Username = "addons",
        Password = "a secret: with # in it";

    private const string Prefix = "/api/hassio_ingress/Zm9vYmFy";

    private readonly HttpClient _proxy = new(
        new SocketsHttpHandler
        {
            UseProxy = false,
            UseCookies = false,
            ConnectCallback = ConnectAsync,
        }
    );

    public void AddRoutes(WebApplication app)
    {
        app.MapGet("/services/mqtt", DescribeBroker);
        app.MapGet("/panel", () =>
            Results.Content(
                $"<link rel=icon href=data:,><iframe src='{Prefix}/' width=1200 height=760></iframe>",
                "text/html"
            )
        );
        app.Map($"{Prefix}/{{**rest}}", ForwardAsync);
    }

    public void Dispose() => _proxy.Dispose();

    private static async ValueTask<Stream> ConnectAsync(
        SocketsHttpConnectionContext context,
        CancellationToken cancellation
    )
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        socket.Bind(new IPEndPoint(IPAddress.Parse(Peer), 0));
        await socket.ConnectAsync(IPAddress.Loopback, context.DnsEndPoint.Port, cancellation);
        return new NetworkStream(socket, ownsSocket: true);
    }

    private IResult DescribeBroker(HttpRequest request) =>
        request.Headers.Authorization != $"Bearer {token}" ? Results.Unauthorized()
        : broker is null ? Results.BadRequest(new { result = "error", message = "Service not enabled" })
        : Results.Json(
            new
            {
                result = "ok",
                data = new
                {
                    broker.Host,
                    broker.Port,
                    ssl = false,
                    Username,
                    Password,
                },
            }
        );

    /// <summary>Passes the browser's headers on, as if it had called Home Assistant by a name.</summary>
    private async Task ForwardAsync(HttpContext context, string? rest)
    {
        var incoming = context.Request;
        using var request = new HttpRequestMessage(
            new(incoming.Method),
            $"http://127.0.0.1:{appPort}/{rest}{incoming.QueryString}"
        );
        request.Content = incoming.ContentLength > 0 ? new StreamContent(incoming.Body) : null;
        foreach (var (name, value) in incoming.Headers)
        {
            string text = $"{value}".Replace("127.0.0.1", "homeassistant.local", StringComparison.Ordinal);

            // HttpClient keeps headers such as Content-Type with the content.
            if (!request.Headers.TryAddWithoutValidation(name, text))
            {
                request.Content?.Headers.TryAddWithoutValidation(name, text);
            }
        }

        using var reply = await _proxy.SendAsync(
            request,
            HttpCompletionOption.ResponseHeadersRead,
            context.RequestAborted
        );
        context.Response.StatusCode = (int)reply.StatusCode;
        foreach (
            var (name, values) in reply
                .Headers.Concat(reply.Content.Headers)
                .Where(header => header.Key != "Transfer-Encoding")
        )
        {
            context.Response.Headers[name] = values.ToArray();
        }

        await reply.Content.CopyToAsync(context.Response.Body, context.RequestAborted);
    }
}
