using System.Net;
using System.Net.Sockets;

namespace Ripplecast.Tests.Support;

/// <summary>
/// Hands out ports on loopback. They lie below the ports that the system assigns, so nothing takes one by chance.
/// Test projects run side by side, so each process reserves a range by listening on the range's first port.
/// </summary>
internal static class PortRange
{
    private const int FirstPort = 20_000;
    private const int PortsPerRange = 1000;
    private const int Ranges = 12;

    private static readonly Socket _reservation = Enumerable
        .Range(0, Ranges)
        .Select(range => TryListen(FirstPort + range * PortsPerRange))
        .OfType<Socket>()
        .First();

    private static int _handedOut;

    public static int NextFree()
    {
        int reserved = ((IPEndPoint)_reservation.LocalEndPoint!).Port;
        while (true)
        {
            int port = reserved + Interlocked.Increment(ref _handedOut) % PortsPerRange;
            using var probe = TryBind(port);
            if (probe is not null)
            {
                return port;
            }
        }
    }

    private static Socket? TryListen(int port)
    {
        var socket = TryBind(port);
        try
        {
            socket?.Listen();
            return socket;
        }
        catch (SocketException)
        {
            socket?.Dispose();
            return null;
        }
    }

    private static Socket? TryBind(int port)
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            return null;
        }
    }
}
