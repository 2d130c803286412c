using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>A stored meter's load minute by minute.</summary>
internal static class StoredTrace
{
    /// <summary>
    /// Readings are loaded in pieces, because a month of one reading a second would not fit a small machine.
    /// </summary>
    private const int MostReadings = 50_000,
        MarginReadings = 10;

    public static async Task<LoadTrace> ReadAsync(
        MeterStore store,
        string meter,
        MeterSettings entry,
        HourGrid grid,
        long fromMs,
        CancellationToken cancellation
    )
    {
        var trace = new LoadTrace();
        var plan = new WindowPlan(MostReadings, HourGrid.HourMs, MarginReadings, HourGrid.HourMs, grid);
        for (long? startMs = grid.StartOf(fromMs); startMs is { } pieceMs; )
        {
            cancellation.ThrowIfCancellationRequested();
            var window = await store.WindowAsync(meter, pieceMs, plan);
            var builder = new HourBuilder(grid) { Trace = trace, LongestGapMs = HourBuilder.MemoryMs };
            var power = window.Series.FindAll(series => series.Register.Quantity == Quantity.PowerKw);
            foreach (var (register, readings) in window.Series.Except(power))
            {
                builder.AddCounter(register.Quantity, UnitChanges.Apply(readings, window.UnitChanges[register]));
            }

            builder.AddPower(
                power.ConvertAll(series => series.Readings),
                (entry.Source as ReadingSource)?.Feed.Mapping.LongestHoldMs
            );
            builder.Close(pieceMs, window.UntilMs ?? long.MaxValue);
            startMs = window.UntilMs;
        }

        return trace;
    }
}
