using Microsoft.Extensions.Hosting;

namespace Ripplecast.Service.Hosting;

/// <summary>Gives a small site's garbage back to the system. It makes too little for the runtime to see a need.</summary>
internal sealed class HeapTrim : BackgroundService
{
    /// <summary>Most of it is from starting, which is over by the first round.</summary>
    private const double FirstS = 10, EveryS = 3600;

    /// <summary>A larger heap is collected often enough, and the pause would be more than a sound card's buffer.</summary>
    private const long LargestBytes = 50_000_000;

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        for (double waitS = FirstS; await Clocks.PauseAsync(waitS, stoppingToken); waitS = EveryS)
        {
            if (GC.GetTotalMemory(forceFullCollection: false) < LargestBytes)
            {
                GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
            }
        }
    }
}
