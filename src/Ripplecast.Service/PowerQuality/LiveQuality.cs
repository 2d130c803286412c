using NodaTime;
using Ripplecast.Quality;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.PowerQuality;

/// <summary>
/// Measures one receiver's power quality, in intervals that follow the clock. It runs on the receiver's thread.
/// </summary>
public sealed class LiveQuality(ReceiverSettings receiver, double? nominalVoltageV, VoltageScale scale, QualityLog log)
{
    private const long IntervalMs = (long)(1000 * QualityInterval.WholeS);

    /// <summary>The sample clock drifts, so an interval may seem to have begun this long before its time.</summary>
    private const long DriftMs = 5000;

    /// <summary>
    /// While the clock is not trusted, results wait for their dates. Two days of intervals and many events fit.
    /// </summary>
    private const int MostUndated = 1000;

    private readonly List<QualityResult> _results = [];
    private QualityMeter? _meter;
    private Instant? _inputStart;

    public VoltageScale Scale => scale;

    public QualityLog Log => log;

    /// <summary>
    /// The RMS value of the last three seconds, as a share of full scale; null without a mains that can be measured.
    /// </summary>
    public double? PresentRms => _meter is { Mains.IsPresent: true } meter ? meter.PresentRms : null;

    /// <inheritdoc cref="QualityMeter.OpenEvent"/>
    public VoltageEvent? OpenEvent => _meter?.OpenEvent;

    /// <summary>Null until the mains has been found, unless the configuration gives it.</summary>
    public double? NominalVoltageV =>
        _meter is { Mains.WasFound: true } meter
            ? meter.Options.NominalVoltageAt(meter.Mains.FrequencyHz)
            : nominalVoltageV;

    public QualityWeek Week(Instant to) =>
        log.Week(
            receiver.Name,
            to,
            OpenEvent is { } open && _inputStart is { } start
                ? (open, start + Duration.FromSeconds(open.OffsetS))
                : null
        );

    public void Begin(int rateHz)
    {
        _results.Clear();
        _meter = new QualityMeter(
            rateHz,
            new QualityOptions
            {
                NominalVoltageV = nominalVoltageV,
                HarmonicCorrections = receiver.Quality!.Corrections,
            }
        );
    }

    /// <summary>Names the tones whose signalling voltage is measured.</summary>
    public void WatchTones(IReadOnlyList<double> tonesHz) =>
        _meter!.Options = _meter.Options with { SignallingTonesHz = tonesHz };

    /// <param name="samples">Full scale is 1.</param>
    /// <param name="followsGap">Whether samples were lost before these.</param>
    /// <param name="placeholders">The runs of samples that were not numbers.</param>
    /// <param name="inputStart">The date of the input's first sample; null if the clock is not trusted.</param>
    public void Process(ReadOnlySpan<float> samples, bool followsGap, List<Range> placeholders, Instant? inputStart)
    {
        _inputStart = inputStart;
        var meter = _meter!;
        if (meter.Options.FullScaleV != scale.FullScaleV)
        {
            meter.Options = meter.Options with { FullScaleV = scale.FullScaleV };
        }

        if (followsGap)
        {
            meter.MarkGap();
        }

        if (inputStart is { } start)
        {
            var began = start + Duration.FromSeconds(meter.IntervalStartS);
            var end = SlotOf(began + Duration.FromMilliseconds(DriftMs)) + Duration.FromMilliseconds(IntervalMs);
            meter.IntervalEndS = (end - start).TotalSeconds;
        }

        meter.MarkPlaceholders(placeholders);
        meter.Process(samples, _results);
        Deliver(inputStart);
    }

    /// <summary>The source has ended or failed.</summary>
    public void End(Instant? inputStart)
    {
        _meter?.Finish(_results);
        Deliver(inputStart);
    }

    /// <summary>The start of the clock's ten minutes that hold an instant.</summary>
    private static Instant SlotOf(Instant time) =>
        Instant.FromUnixTimeMilliseconds(time.ToUnixTimeMilliseconds() / IntervalMs * IntervalMs);

    private void Deliver(Instant? inputStart)
    {
        if (inputStart is not { } start)
        {
            _results.RemoveRange(0, Math.Max(0, _results.Count - MostUndated));
            return;
        }

        foreach (var result in _results)
        {
            // Only the first interval of an input begins between the clock's marks.
            bool isAligned = result is QualityInterval { OffsetS: > 0 };
            var began = start + Duration.FromSeconds(result.OffsetS);
            log.Add(receiver, result, isAligned ? SlotOf(began + Duration.FromSeconds(result.DurationS / 2)) : began);
        }

        _results.Clear();
    }
}
