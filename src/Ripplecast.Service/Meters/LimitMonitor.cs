using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

internal sealed record QuarterOverLimit(double QuarterKw, double LimitKw)
    : Notice($"The running quarter hour is heading for {QuarterKw:0.##} kW, and the limit is {LimitKw} kW.");

/// <summary>Raises an alarm while the running quarter hour of a meter or a sum is heading over its limit.</summary>
public sealed class LimitMonitor
{
    /// <summary>
    /// A raised alarm stays on until the load is this far below the limit, so that a shed load does not flap.
    /// </summary>
    private const double ReleaseShare = 0.97;

    private readonly Alarms _alarms;
    private readonly StateQueue _publications;

    public LimitMonitor(Alarms alarms, StateQueue publications, ServiceMetrics metrics)
    {
        _alarms = alarms;
        _publications = publications;
        var gauge = metrics.Measure(
            "quarter_load_watts",
            "The mean load that the running quarter hour is heading for.",
            "meter"
        );
        metrics.Registry.AddBeforeCollectCallback(() =>
            gauge.SetAll(QuartersKw.Select(one => (new[] { one.Key }, 1000 * one.Value)))
        );
    }

    /// <summary>The load that each limited meter's quarter hour is heading for, if that is known.</summary>
    public IReadOnlyDictionary<string, double> QuartersKw { get; private set; } = new Dictionary<string, double>();

    public void Review(EntrySettings entries, Func<MeterSettings, FleetSummary> summaryOf)
    {
        var raised = _alarms
            .Raised.Where(alarm => alarm.Kind == Alarms.OverLimit)
            .Select(alarm => alarm.Name)
            .ToHashSet();
        var quartersKw = new Dictionary<string, double>();
        var calculated = new Dictionary<string, double?>();
        foreach (var entry in entries.SingleMeters.Where(entry => entry.LimitKw is not null))
        {
            double limitKw = entry.LimitKw!.Value;
            if (QuarterKw(entry, summaryOf, calculated) is not { } quarterKw)
            {
                _alarms.Withdraw(Alarms.OverLimit, entry.Name);
                _publications.Retain(Topics.Quarter(entry.Name), payload: null);
                continue;
            }

            bool isOver = quarterKw > (raised.Contains(entry.Name) ? ReleaseShare * limitKw : limitKw);
            quartersKw[entry.Name] = quarterKw;
            _alarms.Set(Alarms.OverLimit, entry.Name, isOver ? new QuarterOverLimit(quarterKw, limitKw) : null);
            _publications.Retain(Topics.Quarter(entry.Name), Json.Write(Rounded(quarterKw, limitKw)));
        }

        QuartersKw = quartersKw;
    }

    /// <summary>Steps of at most a hundredth of the limit spare Home Assistant's recorder most changes.</summary>
    private static double Rounded(double kw, double limitKw) =>
        Math.Round(kw, Math.Clamp(2 - (int)Math.Floor(Math.Log10(limitKw)), 0, 4));

    /// <summary>A sum's load is known only if that of all its meters is.</summary>
    /// <param name="calculated">
    /// The sums that are known already. Sums of sums can reach one sum in very many ways.
    /// </param>
    private static double? QuarterKw(
        MeterSettings entry,
        Func<MeterSettings, FleetSummary> summaryOf,
        Dictionary<string, double?> calculated
    )
    {
        if (calculated.TryGetValue(entry.Id, out double? knownKw))
        {
            return knownKw;
        }

        if (entry.Source is SumSource sum)
        {
            calculated[entry.Id] = sum.Terms.Aggregate((double?)0, (totalKw, term) =>
                totalKw + term.Sign * QuarterKw(term.Part, summaryOf, calculated)
            );
            return calculated[entry.Id];
        }

        var summary = summaryOf(entry);
        return summary.Meters > 0 && summary.QuarterMeters == summary.Meters ? summary.QuarterKw : null;
    }
}
