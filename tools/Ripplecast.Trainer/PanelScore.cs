using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Models.Auto;
using Ripplecast.Forecasting.Models.Auto.Blending;

namespace Ripplecast.Trainer;

/// <summary>
/// A meter's RMSE over the best peer's: a day ahead in its first four weeks, and a day and a week ahead from its ninth.
/// </summary>
internal sealed record PanelScore(PanelMeter Meter, double[] Ratios)
{
    private const int FirstOrigin = 48,
        EveryHours = 49,
        YoungHours = 28 * 24,
        SettledHours = 56 * 24;

    public static string[] Measures { get; } = ["young", "day", "week"];

    /// <summary>At the origins on which the peers were scored.</summary>
    public static PanelScore Of(PanelMeter meter, BlendNetwork network)
    {
        var forecaster = new Forecaster(meter.Calendar, new ForecastOptions(), () => new AutoModel(network));
        var weather = Backtest.FullWeatherOf(meter.Hours);
        var loadsKw = meter.Hours.ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        Accuracy young = new(),
            day = new(),
            week = new();
        Instant first = meter.Hours[0].Start;
        for (
            int age = FirstOrigin, learnt = 0;
            first + Duration.FromHours(age + 167) <= meter.Hours[^1].Start;
            age += EveryHours
        )
        {
            var origin = first + Duration.FromHours(age);
            for (; meter.Hours[learnt].Start < origin; learnt++)
            {
                forecaster.Learn(meter.Hours[learnt]);
            }

            foreach (var (lead, hour) in forecaster.ForecastIn(weather, origin, 168).Hours.Index())
            {
                double loadKw = loadsKw.GetValueOrDefault(hour.Time, double.NaN);
                young.Add(hour, age < YoungHours && lead < 24 ? loadKw : double.NaN);
                day.Add(hour, age >= SettledHours && lead < 24 ? loadKw : double.NaN);
                week.Add(hour, age >= SettledHours ? loadKw : double.NaN);
            }
        }

        return new PanelScore(
            meter,
            [.. new[] { young, day, week }.Zip(meter.PeerRmseKw, (own, peerKw) => own.Rmse / peerKw)]
        );
    }

    /// <summary>Geometric means, and the worst settled ratio.</summary>
    public static string Summary(string label, IReadOnlyCollection<PanelScore> scores)
    {
        var means = Measures.Select(
            (measure, i) => $"{measure} {Math.Exp(scores.Average(score => Math.Log(score.Ratios[i]))):F3}"
        );
        var worst = scores.MaxBy(score => score.Ratios[1..].Max())!;
        return $"{label, -12} {scores.Count, 3} meters: {string.Join(", ", means)}; "
            + $"worst {worst.Ratios[1..].Max():F3} ({worst.Meter.Name})";
    }
}
