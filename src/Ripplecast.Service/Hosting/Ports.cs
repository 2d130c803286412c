using System.Net;
using System.Net.Sockets;

namespace Ripplecast.Service.Hosting;

public static class Ports
{
    /// <summary>Returns the error that prevents listening on an endpoint; null if the endpoint is free.</summary>
    public static SocketException? BindError(IPEndPoint endpoint)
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

    /// <summary>Checks a port early, because the servers start only after the pipelines are running.</summary>
    /// <exception cref="InputException">The port cannot be opened.</exception>
    public static void Require(IPEndPoint endpoint, string server, string key)
    {
        if (BindError(endpoint) is { } error)
        {
            throw new InputException(
                $"{server} cannot listen on port {endpoint.Port} of {endpoint.Address}: {error.Message}. "
                    + $"Choose another with '{key}'",
                error
            );
        }
    }

    /// <summary>On a machine without IPv6, only the IPv4 loopback address counts.</summary>
    public static bool IsFreeOnLoopback(int port) =>
        !Array.Exists([IPAddress.Loopback, IPAddress.IPv6Loopback], address =>
            BindError(new IPEndPoint(address, port))?.SocketErrorCode
                is SocketError.AddressAlreadyInUse
                    or SocketError.AccessDenied
        );
}
