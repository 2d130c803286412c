using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;

namespace Ripplecast.HomeAssistant.EnergyDashboard;

/// <summary>
/// Turns the recorder's rows into a meter's hours. The first row after a gap holds all of the gap's energy.
/// </summary>
internal sealed class StatisticHours(RecorderStatistics recorder, IReadOnlyList<EnergyMeter> all)
{
    private const long HourMs = HourGrid.HourMs;

    /// <summary>A statistic that has had no row for this long belongs to a meter that was replaced.</summary>
    private const long LongestAbsenceMs = 24 * HourMs;

    /// <summary>
    /// An inverter is off at night. Its last hour before that and its first hour after that hold less energy than this.
    /// </summary>
    private const double MostDuskKwh = 0.3;

    /// <summary>
    /// An hour that exceeds both this energy and this multiple of the usual peak comes from a sensor's reset. The model
    /// must not learn it.
    /// </summary>
    private const double LeastSpikeKwh = 20,
        SpikeOverPeak = 20;

    /// <summary>The end of the newest row of any statistic.</summary>
    private readonly long _endMs = all.SelectMany(meter => meter.Imports.Concat(meter.Exports))
        .SelectMany(id => recorder[id].TakeLast(1), (_, row) => row.TimeMs + HourMs)
        .DefaultIfEmpty()
        .Max();

    /// <summary>Returns the meter's hours on the UTC grid, oldest first.</summary>
    public List<MeterHour> Of(EnergyMeter meter)
    {
        var hours = meter
            .Imports.SelectMany(id => Spread(recorder[id], 1, meter.Kind))
            .Concat(meter.Exports.SelectMany(id => Spread(recorder[id], -1, meter.Kind)))
            .GroupBy(hour => hour.Start)
            .Select(parts => new MeterHour(
                parts.Key,
                parts.Sum(hour => hour.ImportKwh),
                parts.Sum(hour => hour.ExportKwh),
                parts.Max(hour => hour.Quality)
            ))
            .OrderBy(hour => hour.Start)
            .ToList();
        return hours is [var first, ..] && meter.Kind is EnergyKind.Solar or EnergyKind.Battery
            ? [.. Before(first.Start, meter.Kind), .. hours]
            : hours;
    }

    private static MeterHour Hour(long startMs, double netKwh, HourQuality quality) =>
        new(Instant.FromUnixTimeMilliseconds(startMs), Math.Max(0, netKwh), Math.Max(0, -netKwh), quality);

    /// <summary>
    /// Returns zeros back to the grid meter's first hour, so that consumption is also known before a battery or solar
    /// plant was installed. If the grid meter exported earlier, an unmeasured plant existed, and the zeros start after
    /// that.
    /// </summary>
    private IEnumerable<MeterHour> Before(Instant first, EnergyKind kind)
    {
        long firstMs = first.ToUnixTimeMilliseconds();
        var grid = all.FirstOrDefault(meter => meter.Kind == EnergyKind.Grid);
        IEnumerable<Reading> Earlier(IEnumerable<string>? ids) =>
            ids?.SelectMany(id => recorder[id]).Where(row => row.TimeMs < firstMs) ?? [];
        long fromMs =
            kind == EnergyKind.Solar
            && Earlier(grid?.Exports).Where(row => row.Value > MostDuskKwh).ToList() is [_, ..] exported
                ? exported.Max(row => row.TimeMs) + HourMs
                : Earlier(grid?.Imports).Select(row => row.TimeMs).DefaultIfEmpty(firstMs).Min();
        for (long startMs = fromMs; startMs < firstMs; startMs += HourMs)
        {
            yield return Hour(startMs, 0, HourQuality.Measured);
        }
    }

    private IEnumerable<MeterHour> Spread(List<Reading> rows, int sign, EnergyKind kind)
    {
        double peakKwh = rows.Select(row => Math.Abs(row.Value))
            .Order()
            .ElementAtOrDefault((int)(0.98 * (rows.Count - 1)));
        for (int i = 0; i < rows.Count; i++)
        {
            var (startMs, kwh) = rows[i];
            long fromMs = i == 0 ? startMs : rows[i - 1].TimeMs + HourMs;
            long hours = Math.Max(1, (startMs - fromMs) / HourMs + 1);
            bool slept =
                kind == EnergyKind.Solar
                && hours > 1
                && Math.Max(kwh, rows[i - 1].Value) < MostDuskKwh
                && startMs - fromMs < LongestAbsenceMs;
            bool isSpike = Math.Abs(kwh) / hours > Math.Max(LeastSpikeKwh, SpikeOverPeak * peakKwh);
            var quality =
                isSpike ? HourQuality.Partial
                : hours == 1 || slept ? HourQuality.Measured
                : HourQuality.Estimated;

            // Energy is spread only over a gap of bounded length, as it is for a counter.
            for (long timeMs = fromMs; timeMs <= startMs && startMs - fromMs <= HourBuilder.MemoryMs; timeMs += HourMs)
            {
                yield return Hour(
                    timeMs,
                    isSpike
                        ? 0
                        : sign
                            * (
                                !slept ? kwh / hours
                                : timeMs == startMs ? kwh
                                : 0
                            ),
                    quality
                );
            }
        }

        if (rows is [.., var last] && _endMs - last.TimeMs <= LongestAbsenceMs)
        {
            for (long timeMs = last.TimeMs + HourMs; timeMs < _endMs; timeMs += HourMs)
            {
                yield return Hour(
                    timeMs,
                    0,
                    kind == EnergyKind.Solar && last.Value < MostDuskKwh ? HourQuality.Measured : HourQuality.Partial
                );
            }
        }
    }
}
