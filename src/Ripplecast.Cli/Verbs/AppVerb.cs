using System.Net;
using Ripplecast.HomeAssistant;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Cli.Verbs;

internal sealed class AppVerb : Verb
{
    private readonly Func<Uri?> _supervisor;
    private readonly Func<IPEndPoint?> _listen;
    private readonly Func<IPAddress?> _peer;
    private readonly Func<string> _data,
        _config;
    private readonly Func<bool> _beforeBackup,
        _afterBackup;

    public AppVerb()
        : base("app", "Runs the service as a Home Assistant app, set up by the Supervisor.", "")
    {
        _supervisor = ParsedFlag(
            "--supervisor",
            "Its address. [default: http://supervisor]",
            "URL",
            NetworkSection.ParseWebAddress
        );
        _listen = ParsedFlag(
            "--listen",
            "Where the dashboard listens. [default: 0.0.0.0:8099]",
            "ADDRESS:PORT",
            NetworkSection.ParseEndpoint
        );
        _peer = ParsedFlag(
            "--ingress-peer",
            "Where the ingress proxy calls from. [default: 172.30.32.2]",
            "ADDRESS",
            NetworkSection.ParseAddress
        );
        _data = Flag("--data", "The folder with options.json, in which all is stored.", "/data", "FOLDER");
        _config = Flag(
            "--config",
            "A configuration of your own, if there is one; its keys win.",
            "/config/ripplecast.yaml",
            "FILE"
        );
        _beforeBackup = Flag<bool>("--before-backup", "Only takes a snapshot of the database, for a backup.");
        _afterBackup = Flag<bool>("--after-backup", "Only deletes that snapshot.");
    }

    protected override void Run()
    {
        var backup = new AppBackup(Path.GetFullPath(_data()), TimeProvider.System);
        if (_beforeBackup())
        {
            backup.Begin();
        }
        else if (_afterBackup())
        {
            backup.End();
        }
        else
        {
            Serve(backup);
        }
    }

    private void Serve(AppBackup backup)
    {
        string importPath = Path.Combine(Path.GetDirectoryName(Path.GetFullPath(_config()))!, AppBackup.ImportName);
        if (backup.Restore(importPath) is { } note)
        {
            Console.Error.WriteLine(note);
        }

        var places = new AppEnvironment(
            _supervisor() ?? new Uri("http://supervisor"),
            _listen() ?? new IPEndPoint(IPAddress.Any, 8099),
            _peer() ?? IPAddress.Parse("172.30.32.2"),
            _data(),
            _config()
        );
        RunVerb.Serve(() => ConfiguredVerb.Warned(AppConfiguration.LoadAsync(places).GetAwaiter().GetResult()));
    }
}
