using System.Runtime.InteropServices;

namespace Ripplecast.Service.Monitoring;

/// <summary>What Linux knows about its clock.</summary>
internal static class KernelClock
{
    /// <summary>adjtimex's TIME_ERROR.</summary>
    private const int Unsynchronised = 5;

    /// <summary>This is larger than a struct timex on any platform. A struct of zeros only reads the state.</summary>
    private const int TimexBytes = 512;

    /// <summary>True if a time service has synchronised the clock; null if the system does not say.</summary>
    public static bool? IsSynchronised()
    {
        try
        {
            return OperatingSystem.IsLinux() && AdjustTime(new byte[TimexBytes]) is >= 0 and var state
                ? state != Unsynchronised
                : null;
        }
        catch (TypeLoadException)
        {
            return null;
        }
    }

    [DllImport("libc", EntryPoint = "adjtimex")]
    private static extern int AdjustTime([In, Out] byte[] timex);
}
