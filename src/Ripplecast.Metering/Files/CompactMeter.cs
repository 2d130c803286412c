using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Files;

/// <summary>One meter's hours in a tenth of the memory of its <see cref="MeterRecord"/>.</summary>
public sealed class CompactMeter
{
    private readonly Instant _first;
    private readonly CompactHour[] _hours;
    private readonly IReadOnlyDictionary<Instant, Dictionary<string, double>> _relayShares;

    /// <summary>Null for a meter without quarter hours. An hour without them has null too.</summary>
    private readonly QuarterOffsets?[]? _quarters;

    public CompactMeter(MeterRecord record)
    {
        var hours = record.ToLoadHours();
        Name = record.Name;
        Grid = record.Grid;
        _first = hours[0].Start;
        _relayShares = record.RelayShares;
        _hours =
        [
            .. hours.Select(hour => new CompactHour(
                (int)(hour.Start - _first).TotalHours,
                (float)hour.LoadKw,
                (float)hour.TemperatureC,
                (float)hour.IrradianceWPerM2
            )),
        ];
        if (record.Hours.Any(hour => hour.Quarters is not null))
        {
            var quarters = record.Hours.ToDictionary(hour => hour.Start, hour => hour.Quarters);
            _quarters = [.. hours.Select(hour => quarters.GetValueOrDefault(hour.Start))];
        }
    }

    public string Name { get; }

    public HourGrid Grid { get; }

    /// <summary>Every hour of which anything is known, oldest first.</summary>
    public IEnumerable<LoadHour> Hours => _hours.Select(ToLoadHour);

    /// <summary>The hours that have quarter hours.</summary>
    public IEnumerable<(Instant Start, QuarterOffsets Offsets)> Quarters =>
        (_quarters ?? [])
            .Zip(_hours)
            .Where(pair => pair.First is not null)
            .Select(pair => (StartOf(pair.Second), pair.First!.Value));

    /// <summary>The end of its last hour of load that begins before an instant; null if there is none.</summary>
    public Instant? LoadUntil(Instant before) =>
        Array.FindLastIndex(_hours, hour => !float.IsNaN(hour.LoadKw) && StartOf(hour) < before) is >= 0 and var last
            ? StartOf(_hours[last]) + Duration.FromHours(1)
            : null;

    private Instant StartOf(CompactHour hour) => _first + Duration.FromHours(hour.Number);

    private LoadHour ToLoadHour(CompactHour hour) =>
        new(StartOf(hour), hour.LoadKw, hour.TemperatureC)
        {
            IrradianceWPerM2 = hour.IrradianceWPerM2,
            RelayShares = _relayShares.GetValueOrDefault(StartOf(hour)),
        };

    private readonly record struct CompactHour(int Number, float LoadKw, float TemperatureC, float IrradianceWPerM2);
}
