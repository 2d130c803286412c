using Prometheus;

namespace Ripplecast.Service.Monitoring;

internal static class Gauges
{
    /// <summary>Sets a series, or removes it if its value is unknown.</summary>
    public static void SetOrRemove(this Gauge gauge, double? value, params string[] labels)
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

    /// <summary>Gives a gauge exactly these series.</summary>
    public static void SetAll(this Gauge gauge, IEnumerable<(string[] Labels, double Value)> series)
    {
        var present = new HashSet<string>();
        foreach (var (labels, value) in series)
        {
            gauge.WithLabels(labels).Set(value);
            present.Add(string.Join('\n', labels));
        }

        gauge.RemoveWhere(labels => !present.Contains(string.Join('\n', labels)));
    }

    public static void RemoveWhere<T>(this Collector<T> metric, Func<string[], bool> isStale)
        where T : ChildBase
    {
        foreach (string[] labels in metric.GetAllLabelValues().Where(isStale).ToList())
        {
            metric.RemoveLabelled(labels);
        }
    }
}
