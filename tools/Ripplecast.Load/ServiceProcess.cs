using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Ripplecast.Cli.Hosting;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Load;

/// <summary>
/// The service in a process of its own, so that its memory and CPU can be read, on a clock that its parent can put
/// forward.
/// </summary>
internal sealed class ServiceProcess(string configPath, int httpPort, double aheadS) : IDisposable
{
    public const string Verb = "serve";

    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false })
    {
        BaseAddress = new($"http://127.0.0.1:{httpPort}"),
    };

    private readonly Process _process = Process.Start(
        new ProcessStartInfo(Environment.ProcessPath!, [Verb, configPath, $"{aheadS}"]) { RedirectStandardInput = true }
    )!;

    public double ResidentMb => Fresh().WorkingSet64 / 1e6;

    public double PeakMb => Fresh().PeakWorkingSet64 / 1e6;

    public double CpuS => Fresh().TotalProcessorTime.TotalSeconds;

    /// <summary>The child's side: it ends when its parent does.</summary>
    public static async Task ServeAsync(string configPath, double aheadS)
    {
        var clock = new ShiftedClock { AheadS = aheadS };
        var settings = ConfigurationFile.Load(configPath);
        await using var host = await ServiceHost.StartAsync(settings, clock, LogLevel.Warning);
        await Task.Factory.StartNew(
            () =>
            {
                while (Console.ReadLine() is { } line)
                {
                    clock.AheadS = double.Parse(line, null);
                }
            },
            TaskCreationOptions.LongRunning
        );
    }

    /// <summary>Linux tells the process's own memory from the pages of its files, which it can drop.</summary>
    public string MemoryReport()
    {
        var lines = File.ReadLines($"/proc/{_process.Id}/status")
            .Where(line => line.StartsWith("Rss", StringComparison.Ordinal));
        return $"{ResidentMb:F0} MB; {string.Join(", ", lines.Select(line => line.Replace(" ", "", StringComparison.Ordinal)))}";
    }

    public void SetAhead(double seconds) => _process.StandardInput.WriteLine($"{seconds}");

    /// <summary>Null unless the answer is 200.</summary>
    public async Task<string?> GetAsync(string route)
    {
        try
        {
            return await _http.GetStringAsync(route);
        }
        catch (HttpRequestException)
        {
            return null;
        }
    }

    /// <summary>The sum of a metric's series that have a label's value.</summary>
    public async Task<double> MetricAsync(string name, string label = "") =>
        (await GetAsync("/metrics") ?? "")
            .Split('\n')
            .Where(line =>
                line.StartsWith($"ripplecast_{name}", StringComparison.Ordinal)
                && line.Contains(label, StringComparison.Ordinal)
            )
            .Sum(line => double.Parse(line[line.LastIndexOf(' ')..], null));

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
        _http.Dispose();
    }

    private Process Fresh()
    {
        _process.Refresh();
        return _process;
    }
}
