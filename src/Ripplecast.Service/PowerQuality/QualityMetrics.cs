using Prometheus;
using Ripplecast.Quality;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.PowerQuality;

/// <summary>
/// The metrics of power quality. Each gauge holds the last ten minutes, and is absent if they did not give its value.
/// </summary>
public sealed class QualityMetrics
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

    public void Remove(string receiver)
    {
        foreach (var gauge in (Gauge[])[_volts, _voltage, _thd, _harmonic, _pst, _plt])
        {
            gauge.RemoveWhere(labels => labels[0] == receiver);
        }

        _events.RemoveWhere(labels => labels[0] == receiver);
    }

    public void Count(string receiver, VoltageEvent voltageEvent) => EventsOf(receiver, voltageEvent.Kind).Inc();

    public void Show(string receiver, QualityInterval interval)
    {
        _volts.SetOrRemove(interval.VoltageV, receiver);
        _voltage.SetOrRemove(interval.VoltagePercent / 100, receiver);
        _thd.SetOrRemove(interval.ThdPercent / 100, receiver);
        _pst.SetOrRemove(interval.Pst, receiver);
        _plt.SetOrRemove(interval.Plt, receiver);
        for (int order = 2; order <= QualityOptions.HighestOrder; order++)
        {
            double? percent = order <= interval.HarmonicsPercent.Count ? interval.HarmonicsPercent[order - 1] : null;
            _harmonic.SetOrRemove(percent / 100, receiver, $"{order}");
        }
    }

    private Counter.Child EventsOf(string receiver, VoltageEventKind kind) =>
        _events.WithLabels(receiver, $"{kind}".ToLowerInvariant());
}
