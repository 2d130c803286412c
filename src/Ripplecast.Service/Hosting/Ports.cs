using System.Net;
using System.Net.Sockets;

namespace Ripplecast.Service.Hosting;

internal static class Ports
{
    /// <summary>Why nothing can listen there; null if something can.</summary>
    public static SocketException? Refusal(IPEndPoint endpoint)
    {
        try
        {
            using var probe = new TcpListener(endpoint);
            probe.Start();
            return null;
        }
        catch (SocketException error)
        {
            return error;
        }
    }

    /// <summary>Servers start late, and by then the pipelines would be under way.</summary>
    /// <exception cref="InputException">Nothing can listen there.</exception>
    public static void Require(IPEndPoint endpoint, string server, string key)
    {
        if (Refusal(endpoint) is { } error)
        {
            throw new InputException(
                $"{server} cannot listen on port {endpoint.Port} of {endpoint.Address}: {error.Message}. Choose another with '{key}'",
                error);
        }
    }

    /// <summary>A machine without IPv6 has no such loopback, which takes nothing away.</summary>
    public static bool IsFreeOnLoopback(int port) => !Array.Exists([IPAddress.Loopback, IPAddress.IPv6Loopback], address =>
        Refusal(new IPEndPoint(address, port))?.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied);
}
