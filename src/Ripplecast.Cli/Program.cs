using System.CommandLine;
using Ripplecast.Cli;
using Ripplecast.Cli.Hosting;
using Ripplecast.Cli.Verbs;

// This comes first, because SIGHUP ends a process that does not listen for it yet.
using var hangUp = args is ["run" or "app", ..] ? HangUp.Listen() : null;

// Building a verb costs start-up time, so only the one that is asked for is built.
(string Name, Func<Verb> Create)[] verbs =
[
    ("demo", () => new DemoVerb()),
    ("init", () => new InitVerb()),
    ("run", () => new RunVerb()),
    ("app", () => new AppVerb()),
    ("check", () => new CheckVerb()),
    ("devices", () => new DevicesVerb()),
    ("decode", () => new DecodeVerb()),
    ("scan", () => new ScanVerb()),
    ("quality", () => new QualityVerb()),
    ("identify", () => new IdentifyVerb()),
    ("simulate", () => new SimulateVerb()),
    ("read", () => new ReadVerb()),
    ("discover", () => new DiscoverVerb()),
    ("import", () => new ImportVerb()),
    ("imports", () => new ImportsVerb()),
    ("export", () => new ExportVerb()),
    ("backup", () => new BackupVerb()),
    ("migrate", () => new MigrateVerb()),
    ("forecast", () => new ForecastVerb()),
    ("backtest", () => new BacktestVerb()),
    ("unusual", () => new UnusualVerb()),
    ("harmonics", () => new HarmonicsVerb()),
    ("decompose", () => new DecomposeVerb()),
    ("diagnose", () => new DiagnoseVerb()),
    ("regress", () => new RegressVerb()),
    ("arima", () => new ArimaVerb()),
    ("smooth", () => new SmoothVerb()),
];

var root = new RootCommand("Decodes ripple-control telegrams from the mains, and forecasts hourly load a week ahead.");
bool isNamed = args.Length > 0 && Array.Exists(verbs, verb => verb.Name == args[0]);
foreach (var (name, create) in verbs)
{
    if (!isNamed || name == args[0])
    {
        root.Add(create());
    }
}

return Verb.Invoke(root, args);
