using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;

namespace Ripplecast.Load;

/// <summary>
/// The service in a process of its own, so that its memory and CPU can be read, on a clock that its parent can put forward.
/// </summary>
internal sealed class ServiceProcess(string configPath, double aheadS) : IDisposable
{
    public const string Verb = "serve";

    private readonly Process _process = Process.Start(
        new ProcessStartInfo(Environment.ProcessPath!, [Verb, configPath, $"{aheadS}"]) { RedirectStandardInput = true })!;

    public double ResidentMb => Fresh().WorkingSet64 / 1e6;

    public double PeakMb => Fresh().PeakWorkingSet64 / 1e6;

    public double CpuS => Fresh().TotalProcessorTime.TotalSeconds;

    /// <summary>The child's side: it ends when its parent does.</summary>
    public static async Task ServeAsync(string configPath, double aheadS)
    {
        var clock = new ShiftedClock { AheadS = aheadS };
        await using var host = await ServiceHost.StartAsync(ConfigurationFile.Load(configPath), clock, LogLevel.Warning);
        await Task.Factory.StartNew(
            () =>
            {
                while (Console.ReadLine() is { } line)
                {
                    clock.AheadS = double.Parse(line, null);
                }
            },
            TaskCreationOptions.LongRunning);
    }

    public void SetAhead(double seconds) => _process.StandardInput.WriteLine($"{seconds}");

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
        _process.Dispose();
    }

    private Process Fresh()
    {
        _process.Refresh();
        return _process;
    }
}
