using System.Net.WebSockets;
using System.Text.Json;
using System.Text.Json.Nodes;
using Ripplecast.ForeignJson;
using Ripplecast.Service.Configuration;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>Home Assistant has refused a command. The code is Home Assistant's own, such as "not_found".</summary>
internal sealed class CommandRefusedException(string code, string message) : IOException(message)
{
    public string Code => code;
}

/// <summary>One session on Home Assistant's websocket, with one command at a time.</summary>
internal sealed class HomeAssistantClient : IDisposable
{
    /// <summary>The list of all states of a large home takes several megabytes.</summary>
    private const int MostBytes = 64 << 20;

    /// <summary>The recorder of a Raspberry Pi needs a long time for months of statistics.</summary>
    private static readonly TimeSpan _timeout = TimeSpan.FromSeconds(90);

    /// <summary>A session that waits for events would otherwise never notice a peer that has vanished.</summary>
    private static readonly TimeSpan _pingEvery = TimeSpan.FromSeconds(60);

    private readonly ClientWebSocket _socket = new()
    {
        Options = { KeepAliveInterval = _pingEvery, KeepAliveTimeout = _pingEvery },
    };
    private readonly TimeProvider _time;
    private int _lastId;

    private HomeAssistantClient(TimeProvider time) => _time = time;

    /// <summary>Returns null if Home Assistant refuses the token.</summary>
    /// <exception cref="InputException">Home Assistant cannot be reached.</exception>
    public static async Task<HomeAssistantClient?> OpenAsync(
        HomeAssistantSettings home,
        TimeProvider time,
        CancellationToken cancellation
    )
    {
        var session = new HomeAssistantClient(time);
        bool isIn = false;
        try
        {
            isIn = await session.WithTimeoutAsync(token => session.LogInAsync(home, token), cancellation);
            return isIn ? session : null;
        }
        finally
        {
            if (!isIn)
            {
                session.Dispose();
            }
        }
    }

    /// <summary>Sends a command with the members of an object, and returns its result.</summary>
    /// <exception cref="CommandRefusedException">Home Assistant answers with an error.</exception>
    public Task<JsonElement> CallAsync(string type, object? members, CancellationToken cancellation) =>
        WithTimeoutAsync(
            async token =>
            {
                var command = JsonSerializer.SerializeToNode(members, Json.Options)?.AsObject() ?? [];
                command["type"] = type;
                command["id"] = ++_lastId;
                await SendAsync(command, token);
                var answer = await ReceiveAsync(token);
                while (answer.Number("id") != _lastId)
                {
                    answer = await ReceiveAsync(token);
                }

                return answer.Member("success").ValueKind == JsonValueKind.True
                    ? answer.Member("result")
                    : throw new CommandRefusedException(
                        answer.Member("error").Text("code") ?? "",
                        $"Home Assistant refuses {type}: {answer.Member("error").Text("message")}"
                    );
            },
            cancellation
        );

    /// <summary>Waits for the next event of a subscription, however long that takes.</summary>
    /// <exception cref="InputException">The connection has broken.</exception>
    public async Task<JsonElement> NextEventAsync(CancellationToken cancellation)
    {
        try
        {
            return (await ReceiveAsync(cancellation)).Member("event");
        }
        catch (Exception error)
            when (error is WebSocketException or JsonException or OperationCanceledException
                && !cancellation.IsCancellationRequested
            )
        {
            throw new InputException(
                $"the connection to Home Assistant has broken: {error.GetBaseException().Message}",
                error
            );
        }
    }

    public void Dispose() => _socket.Dispose();

    private async Task<T> WithTimeoutAsync<T>(Func<CancellationToken, Task<T>> work, CancellationToken cancellation)
    {
        using var timer = new CancellationTokenSource(_timeout, _time);
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(cancellation, timer.Token);
        try
        {
            return await work(timeout.Token);
        }
        catch (OperationCanceledException error) when (!cancellation.IsCancellationRequested)
        {
            throw new InputException($"Home Assistant has not answered for {_timeout.TotalSeconds} s", error);
        }
        catch (Exception error) when (error is WebSocketException or JsonException)
        {
            throw new InputException(
                $"the address cannot be reached, or is not Home Assistant: {error.GetBaseException().Message}",
                error
            );
        }
    }

    private async Task<bool> LogInAsync(HomeAssistantSettings home, CancellationToken cancellation)
    {
        // The Supervisor's proxy has the socket directly below its /core.
        string path = home.Url.AbsolutePath.TrimEnd('/');
        var address = new UriBuilder(home.Url)
        {
            Scheme = home.Url.Scheme == "https" ? "wss" : "ws",
            Path = path + (path.EndsWith("/core", StringComparison.Ordinal) ? "/websocket" : "/api/websocket"),
        };
        await _socket.ConnectAsync(address.Uri, cancellation);
        await ReceiveAsync(cancellation);
        await SendAsync(new JsonObject { ["type"] = "auth", ["access_token"] = home.Token?.Reveal() }, cancellation);
        return (await ReceiveAsync(cancellation)).Text("type") == "auth_ok";
    }

    private Task SendAsync(JsonObject message, CancellationToken cancellation) =>
        _socket.SendAsync(
            JsonSerializer.SerializeToUtf8Bytes(message),
            WebSocketMessageType.Text,
            endOfMessage: true,
            cancellation
        );

    private async Task<JsonElement> ReceiveAsync(CancellationToken cancellation)
    {
        var message = new System.Buffers.ArrayBufferWriter<byte>();
        for (bool isWhole = false; !isWhole; )
        {
            var part = await _socket.ReceiveAsync(message.GetMemory(16 << 10), cancellation);
            message.Advance(part.Count);
            isWhole = part.EndOfMessage;
            if (part.MessageType == WebSocketMessageType.Close || message.WrittenCount > MostBytes)
            {
                throw new InputException(
                    message.WrittenCount > MostBytes
                        ? $"an answer is larger than {MostBytes >> 20} MB"
                        : "Home Assistant has closed the connection"
                );
            }
        }

        return JsonElement.Parse(message.WrittenSpan);
    }
}
