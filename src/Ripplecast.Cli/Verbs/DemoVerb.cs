using System.Net;
using Ripplecast.Cli.Demo;

namespace Ripplecast.Cli.Verbs;

internal sealed class DemoVerb : Verb
{
    private readonly Func<int?> _port;

    public DemoVerb()
        : base(
            "demo",
            "Runs the service on simulated mains and a simulated meter. It needs no hardware, and stores nothing.",
            "--port 9000") =>
        _port = IntegerFlag(
            "--port",
            "The dashboard's port on loopback; 0 for any. [default: 8080, if it is free]",
            0,
            IPEndPoint.MaxPort);

    protected override void Run() =>
        DemoRun.RunAsync(_port() is { } port ? new IPEndPoint(IPAddress.Loopback, port) : null, Console.WriteLine)
            .GetAwaiter()
            .GetResult();
}
