using System.Net;
using System.Net.Sockets;

namespace Ripplecast.Tests.Support;

/// <summary>A real broker on loopback that keeps its sessions over a restart.</summary>
internal sealed class Mosquitto(Scratch scratch, string settings = "allow_anonymous true") : IDisposable
{
    private readonly string _program = NeedProgram("mosquitto");

    public int Port { get; } = FreePort();

    public Uri Url => new($"mqtt://127.0.0.1:{Port}");

    public Child? Process { get; private set; }

    public async Task<Mosquitto> StartAsync()
    {
        string file = scratch.Write(
            "mosquitto.conf",
            $"""
            listener {Port} 127.0.0.1
            user {Environment.UserName}
            persistence true
            persistence_location {scratch.Folder}/
            max_queued_messages 1000000
            {settings}

            """
        );
        Process = new Child(_program, ["-c", file]);
        await Until("broker", async () =>
        {
            using var probe = new TcpClient();
            await probe.ConnectAsync(IPAddress.Loopback, Port);
            return true;
        });
        return this;
    }

    public void Stop() => Process!.Stop();

    public void Dispose() => Process?.Dispose();
}
