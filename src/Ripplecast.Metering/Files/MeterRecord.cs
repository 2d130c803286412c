using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>What a file holds about one meter.</summary>
/// <param name="Name">Empty if the file names none.</param>
/// <param name="Grid">Where its hours begin.</param>
/// <param name="Hours">Oldest first.</param>
/// <param name="First">When the first interval with a value begins.</param>
/// <param name="TemperaturesC">The temperature of each hour. It may extend beyond the load.</param>
/// <param name="RelayShares">The share of each hour that each relay was on.</param>
public sealed record MeterRecord(
    string Name,
    HourGrid Grid,
    IReadOnlyList<MeterHour> Hours,
    Instant First,
    IReadOnlyDictionary<Instant, double> TemperaturesC,
    IReadOnlyDictionary<Instant, Dictionary<string, double>> RelayShares
)
{
    /// <summary>The load minute by minute; null unless it was requested.</summary>
    public LoadTrace? Trace { get; init; }

    /// <summary>
    /// The load at the file's own spacing; null unless it was requested, and if that is an hour or uneven.
    /// </summary>
    public SpacedLoad? OwnSpacing { get; init; }

    /// <summary>The sunshine of each hour. It may extend beyond the load.</summary>
    public IReadOnlyDictionary<Instant, double> IrradiancesWPerM2 { get; init; } = new Dictionary<Instant, double>();

    public int MeasuredHours => Hours.Count(hour => hour.Quality == HourQuality.Measured);

    public double ImportKwh => Hours.Sum(hour => hour.ImportKwh);

    public double ExportKwh => Hours.Sum(hour => hour.ExportKwh);

    /// <summary>Every hour of which anything is known, as the forecaster takes it.</summary>
    public List<LoadHour> ToLoadHours()
    {
        var learnable = new LearnableHours();
        var loads = Hours.ToDictionary(hour => hour.Start, hour => learnable.LoadKw(hour));
        return
        [
            .. loads
                .Keys.Union(TemperaturesC.Keys)
                .Union(IrradiancesWPerM2.Keys)
                .Union(RelayShares.Keys)
                .Order()
                .Select(start => new LoadHour(
                    start,
                    loads.GetValueOrDefault(start, double.NaN),
                    TemperaturesC.GetValueOrDefault(start, double.NaN)
                )
                {
                    IrradianceWPerM2 = IrradiancesWPerM2.GetValueOrDefault(start, double.NaN),
                    RelayShares = RelayShares.GetValueOrDefault(start),
                }),
        ];
    }
}
