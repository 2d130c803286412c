using System.Net;
using Ripplecast.Cli.Demo;
using Ripplecast.Service.Hosting;

namespace Ripplecast.Cli.Verbs;

internal sealed class DemoVerb : Verb
{
    private const int UsualPort = 8080,
        UsualMqttPort = 1883;

    private readonly Func<int?> _port,
        _mqttPort;

    public DemoVerb()
        : base(
            "demo",
            "Runs the service on simulated mains and a simulated meter. It needs no hardware, and stores nothing.",
            "--port 9000"
        )
    {
        _port = IntegerFlag(
            "--port",
            $"The dashboard's port on loopback; 0 for any. [default: {UsualPort}, if it is free]",
            0,
            IPEndPoint.MaxPort
        );
        _mqttPort = IntegerFlag(
            "--mqtt-port",
            $"The broker's port on loopback; 0 for any. [default: {UsualMqttPort}, if it is free]",
            0,
            IPEndPoint.MaxPort
        );
    }

    protected override void Run()
    {
        var http = Endpoint(_port(), UsualPort, "The dashboard", "--port");
        var mqtt = Endpoint(_mqttPort(), UsualMqttPort, "The broker", "--mqtt-port");
        DemoRun.RunAsync(http, mqtt, Console.WriteLine).GetAwaiter().GetResult();
    }

    private static IPEndPoint Endpoint(int? given, int usual, string server, string flag)
    {
        var endpoint = new IPEndPoint(IPAddress.Loopback, given ?? (Ports.IsFreeOnLoopback(usual) ? usual : 0));
        Ports.Require(endpoint, server, flag);
        return endpoint;
    }
}
