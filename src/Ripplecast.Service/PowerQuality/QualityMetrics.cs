using Prometheus;
using Ripplecast.Quality;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.PowerQuality;

/// <summary>
/// The metrics of power quality. Each gauge holds the last ten minutes, and is absent if they did not give its value.
/// </summary>
internal sealed class QualityMetrics
{
    private readonly Gauge _volts,
        _voltage,
        _thd,
        _harmonic,
        _pst,
        _plt;
    private readonly Counter _events;

    public QualityMetrics(ServiceMetrics metrics)
    {
        Gauge Measure(string name, string help, params string[] labels) =>
            metrics.Measure(name, help, ["receiver", .. labels]);
        _volts = Measure("voltage_volts", "The RMS voltage; absent without a voltage scale.");
        _voltage = Measure(
            "voltage_ratio",
            "The RMS voltage over the nominal voltage, or without a scale over the usual level."
        );
        _thd = Measure("thd_ratio", "The total harmonic distortion.");
        _harmonic = Measure("harmonic_ratio", "A harmonic over the fundamental.", "order");
        _pst = Measure("flicker_pst", "The short-term flicker severity.");
        _plt = Measure("flicker_plt", "The flicker severity of the last two hours.");
        _events = metrics.Count("voltage_events", "Dips, swells and interruptions.", "receiver", "kind");
    }

    /// <summary>
    /// Creates the counters at zero, because Prometheus would not show the first event as an increase otherwise.
    /// </summary>
    public void Start(string receiver)
    {
        foreach (var kind in Enum.GetValues<VoltageEventKind>())
        {
            EventsOf(receiver, kind).Inc(0);
        }
    }

    public void Count(string receiver, VoltageEvent voltageEvent) => EventsOf(receiver, voltageEvent.Kind).Inc();

    public void Show(string receiver, QualityInterval interval)
    {
        Set(_volts, interval.VoltageV, receiver);
        Set(_voltage, interval.VoltagePercent / 100, receiver);
        Set(_thd, interval.ThdPercent / 100, receiver);
        Set(_pst, interval.Pst, receiver);
        Set(_plt, interval.Plt, receiver);
        for (int order = 2; order <= QualityOptions.HighestOrder; order++)
        {
            double? percent = order <= interval.HarmonicsPercent.Count ? interval.HarmonicsPercent[order - 1] : null;
            Set(_harmonic, percent / 100, receiver, $"{order}");
        }
    }

    private static void Set(Gauge gauge, double? value, params string[] labels)
    {
        if (value is null)
        {
            gauge.RemoveLabelled(labels);
        }
        else
        {
            gauge.WithLabels(labels).Set(value.Value);
        }
    }

    private Counter.Child EventsOf(string receiver, VoltageEventKind kind) =>
        _events.WithLabels(receiver, $"{kind}".ToLowerInvariant());
}
