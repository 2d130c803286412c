using Ripplecast.Load;

// Every run is bounded in time, and talks to loopback alone.
await (
    args switch
    {
        ["site"] => SiteRuns.InRealTimeAsync(),
        ["month"] => SiteRuns.OverDaysAsync(30),
        ["year"] => SiteRuns.OverDaysAsync(365),
        ["home"] => HomeRun.RunAsync(),
        ["fleet", var meters] => new FleetRun(int.Parse(meters, null)).InOneProcessAsync(),
        ["cluster", var meters] => new FleetRun(int.Parse(meters, null)).InClusterAsync(),
        ["restart", var meters, var weeks] => new FleetRun(int.Parse(meters, null)).RestartAsync(
            int.Parse(weeks, null)
        ),
        ["quiet", var hours] => QuietRun.RunAsync(double.Parse(hours, null)),
        [ServiceProcess.Verb, var config, var aheadS] => ServiceProcess.ServeAsync(config, double.Parse(aheadS, null)),
        [SiteRuns.MainsVerb] => SiteRuns.WriteMainsAsync(),
        _ => Console.Error.WriteLineAsync(
            "Usage: site | month | year | home | fleet METERS | cluster METERS | restart METERS WEEKS | quiet HOURS"
        ),
    }
);
