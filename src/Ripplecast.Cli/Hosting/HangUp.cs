using System.Runtime.InteropServices;

namespace Ripplecast.Cli.Hosting;

/// <summary>Turns SIGHUP into a request to read the configuration again.</summary>
internal static class HangUp
{
    /// <summary>Stays set until the service waits for it, so a request during the start is not lost.</summary>
    public static WakeSignal Reloads { get; } = new();

    /// <summary>On Windows this signal means that the console is closing, so it keeps its usual effect.</summary>
    public static PosixSignalRegistration? Listen() =>
        OperatingSystem.IsWindows() ? null : PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
            {
                signal.Cancel = true;
                Reloads.Set();
            });
}
