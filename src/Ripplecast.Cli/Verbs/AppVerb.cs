using System.Net;
using Ripplecast.HomeAssistant;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Cli.Verbs;

internal sealed class AppVerb : Verb
{
    private readonly Func<Uri?> _supervisor;
    private readonly Func<IPEndPoint?> _listen;
    private readonly Func<IPAddress?> _peer;
    private readonly Func<string> _data, _config;

    public AppVerb()
        : base("app", "Runs the service as a Home Assistant app, set up by the Supervisor.", "")
    {
        _supervisor = ParsedFlag(
            "--supervisor", "Its address. [default: http://supervisor]", "URL", NetworkSection.ParseWebAddress);
        _listen =
            ParsedFlag(
                "--listen",
                "Where the dashboard listens. [default: 0.0.0.0:8099]",
                "ADDRESS:PORT",
                NetworkSection.ParseEndpoint);
        _peer = ParsedFlag(
            "--ingress-peer",
            "Where the ingress proxy calls from. [default: 172.30.32.2]",
            "ADDRESS",
            NetworkSection.ParseAddress);
        _data = Flag("--data", "The folder with options.json, in which all is stored.", "/data", "FOLDER");
        _config = Flag(
            "--config",
            "A configuration of your own, if there is one; its keys win.",
            "/config/ripplecast.yaml",
            "FILE");
    }

    protected override void Run()
    {
        var places = new AppEnvironment(
            _supervisor() ?? new Uri("http://supervisor"),
            _listen() ?? new IPEndPoint(IPAddress.Any, 8099),
            _peer() ?? IPAddress.Parse("172.30.32.2"),
            _data(),
            _config());
        RunVerb.Serve(() => ConfiguredVerb.Warned(AppConfiguration.LoadAsync(places).GetAwaiter().GetResult()));
    }
}
