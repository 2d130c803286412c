using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Service.Meters;

/// <summary>One forecast hour as it is published, in kW.</summary>
public readonly record struct HourView(
    Instant Time,
    double Mean,
    double P10,
    double P50,
    double P90,
    double Controlled,
    double Base
)
{
    /// <summary>The further quantiles that a caller has asked for, under names such as "p99".</summary>
    [JsonExtensionData]
    public Dictionary<string, object>? Quantiles { get; init; }

    public static string NameOf(double level) => $"p{100 * level:0.###}";

    /// <summary>
    /// A step that lies below its hour takes that from the load behind the relays, once its base is used up.
    /// </summary>
    public static HourView Of(ForecastHour step, IReadOnlyList<double> levels)
    {
        double controlledKw = step.Parts.Relays > step.Mean && step.Quantile(0.1) >= 0 ? step.Mean : step.Parts.Relays;
        var further = levels
            .Except([0.1, 0.5, 0.9])
            .DistinctBy(NameOf)
            .ToDictionary(NameOf, level => (object)Round(step.Quantile(level)));
        return new HourView(
            step.Time,
            Round(step.Mean),
            Round(step.Quantile(0.1)),
            Round(step.Quantile(0.5)),
            Round(step.Quantile(0.9)),
            Round(controlledKw),
            Round(step.Mean - controlledKw)
        )
        {
            Quantiles = further.Count > 0 ? further : null,
        };
    }

    private static double Round(double kw) => ForecastView.Round(kw);
}

/// <summary>A forecast as it is published and stored.</summary>
public sealed record ForecastView(
    Instant Origin,
    bool WarmingUp,
    IReadOnlyList<string> Notes,
    IReadOnlyDictionary<string, double> RelayKw,
    IReadOnlyList<ForecastDay> Days,
    IReadOnlyList<HourView> Hours
)
{
    /// <summary>The width from p10 to p90 of a normal distribution, in mean absolute errors.</summary>
    private const double BandPerError = 3.2;

    /// <summary>The notes as data.</summary>
    public IReadOnlyList<NoticeView> Notices { get; init; } = [];

    public static ForecastView Of(Forecast forecast, IReadOnlyDictionary<string, double> relayKw) =>
        new(
            forecast.Origin,
            forecast.IsWarmingUp,
            forecast.Notes,
            relayKw.ToDictionary(relay => relay.Key, relay => Round(relay.Value)),
            [
                .. forecast.Days.Select(day =>
                    day with
                    {
                        MeanKwh = Round(day.MeanKwh),
                        P10Kwh = Round(day.P10Kwh),
                        P90Kwh = Round(day.P90Kwh),
                    }
                ),
            ],
            [
                .. forecast.Hours.Select(hour => new HourView(
                    hour.Time,
                    Round(hour.Mean),
                    Round(hour.Quantile(0.1)),
                    Round(hour.Quantile(0.5)),
                    Round(hour.Quantile(0.9)),
                    Round(hour.Parts.Relays),
                    Round(hour.Mean - hour.Parts.Relays)
                )),
            ]
        )
        {
            Notices =
            [
                .. forecast.Caveats.Zip(forecast.Notes, (caveat, note) =>
                    new ForecastCaveat(caveat.Kind, caveat.Hours, note).ToView()
                ),
            ],
        };

    /// <summary>The mean of a step. Before and after the forecast, the same time of its week stands in.</summary>
    public double EstimateKw(Instant start)
    {
        int index = (int)Math.Floor((start - Origin) / (Hours[1].Time - Hours[0].Time));
        return Hours[(index % Hours.Count + Hours.Count) % Hours.Count].Mean;
    }

    /// <summary>Returns this forecast with other notes.</summary>
    public ForecastView WithNotices(IReadOnlyList<NoticeView> notices) =>
        this with
        {
            Notes = [.. notices.Select(notice => notice.Text)],
            Notices = notices,
        };

    /// <summary>
    /// Returns this forecast with a row for each step. Each step's band includes the error of its offset.
    /// </summary>
    public ForecastView InSteps(QuarterPattern pattern, int minutes)
    {
        double floorKw = Hours.Any(hour => hour.P10 < 0 || hour.Mean < 0) ? double.NegativeInfinity : 0;
        var steps = pattern
            .OffsetsKw(Origin, [.. Hours.Select(hour => hour.Mean)], minutes)
            .Select(
                (offsetKw, i) =>
                {
                    var hour = Hours[i * minutes / 60];
                    double hourErrorKw = (hour.P90 - hour.P10) / BandPerError;
                    double stepErrorKw = double.Hypot(hourErrorKw, pattern.ErrorKw(hour.Time, hour.Mean, minutes));
                    double widening = hourErrorKw > 0 ? stepErrorKw / hourErrorKw : 1;
                    double Moved(double kw) =>
                        Round(Math.Max(floorKw, double.Lerp(hour.Mean, kw, widening) + offsetKw));
                    double baseKw = Math.Max(Math.Min(floorKw, hour.Base), hour.Base + offsetKw),
                        meanKw = Moved(hour.Mean);
                    return new HourView(
                        Origin + Duration.FromMinutes(i * minutes),
                        meanKw,
                        Moved(hour.P10),
                        Moved(hour.P50),
                        Moved(hour.P90),
                        Round(meanKw - baseKw),
                        Round(baseKw)
                    );
                }
            );
        return this with { Hours = [.. steps] };
    }

    /// <summary>Rounds to a tenth of a watt.</summary>
    internal static double Round(double kw) => Math.Round(kw, 4);
}
