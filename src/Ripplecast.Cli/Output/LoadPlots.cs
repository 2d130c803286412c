using NodaTime;
using Ripplecast.Forecasting;
using ScottPlot;

namespace Ripplecast.Cli.Output;

internal static class LoadPlots
{
    private const int ShownHours = 2 * 168;

    public static void SaveForecast(
        Forecast forecast,
        IEnumerable<LoadHour> hours,
        DateTimeZone zone,
        bool explains,
        string path
    )
    {
        var figure = new Figure();
        var plot = TimePanel(figure, "Forecast", zone);
        var loads = hours.ToDictionary(hour => hour.Start, hour => hour.LoadKw);
        var times = Enumerable
            .Range(-168, 168 + forecast.Hours.Count)
            .Select(hour => forecast.Origin + Duration.FromHours(hour))
            .ToList();
        DrawForecast(plot, forecast.Hours, zone);
        Figure.Line(
            plot,
            times.Select(time => X(time, zone)),
            times.Select(time => loads.GetValueOrDefault(time, double.NaN)),
            Figure.Grey,
            "actual"
        );
        if (explains)
        {
            var parts = TimePanel(figure, "Parts of the mean", zone);
            double[] x = [.. forecast.Hours.Select(hour => X(hour.Time, zone))];
            Figure.Line(parts, x, forecast.Hours.Select(hour => hour.Parts.Level), Figure.Grey, "level");
            Figure.Line(parts, x, forecast.Hours.Select(hour => hour.Parts.Calendar), Figure.Blue, "calendar");
            Figure.Line(parts, x, forecast.Hours.Select(hour => hour.Parts.Weather), Figure.Orange, "weather");
            Figure.Line(parts, x, forecast.Hours.Select(hour => hour.Parts.Relays), Colors.SeaGreen, "relays");
        }

        figure.Save(path);
    }

    public static void SaveBacktest(IReadOnlyList<BacktestRound> rounds, DateTimeZone zone, string path)
    {
        var figure = new Figure();

        // Each hour shows the latest forecast that was made before it.
        var shown = rounds
            .TakeLast(ShownHours)
            .SelectMany(round => round.Forecast.Hours.Zip(round.ActualKw))
            .Reverse()
            .DistinctBy(pair => pair.First.Time)
            .Where(pair => pair.First.Time < rounds[^1].Forecast.Origin + Duration.FromDays(1))
            .OrderBy(pair => pair.First.Time)
            .TakeLast(ShownHours)
            .ToList();
        var recent = TimePanel(figure, "The last two weeks, each hour by its latest forecast", zone);
        DrawForecast(recent, shown.ConvertAll(pair => pair.First), zone);
        Figure.Line(
            recent,
            shown.Select(pair => X(pair.First.Time, zone)),
            shown.Select(pair => pair.Second),
            Figure.Grey,
            "actual"
        );

        var byLead = figure.Panel("Error by lead", "Lead (hours)", "RMSE (kW)");
        int[] leads = [.. Enumerable.Range(0, rounds[0].ActualKw.Count)];
        IEnumerable<double> Rmse(Func<BacktestRound, Forecast> of) =>
            leads.Select(lead =>
                Math.Sqrt(
                    rounds
                        .Select(round => Math.Pow(round.ActualKw[lead] - of(round).Hours[lead].Mean, 2))
                        .Where(double.IsFinite)
                        .DefaultIfEmpty(double.NaN)
                        .Average()
                )
            );
        Figure.Line(byLead, leads.Select(lead => lead + 1.0), Rmse(round => round.Forecast), Figure.Blue, "model");
        Figure.Line(
            byLead,
            leads.Select(lead => lead + 1.0),
            Rmse(round => round.Naive),
            Figure.Orange,
            "seasonal naive"
        );
        byLead.Axes.SetLimitsY(
            0,
            1.3
                * Rmse(round => round.Naive)
                    .Concat(Rmse(round => round.Forecast))
                    .Where(double.IsFinite)
                    .DefaultIfEmpty(1)
                    .Max()
        );
        figure.Save(path);
    }

    private static Plot TimePanel(Figure figure, string title, DateTimeZone zone)
    {
        var plot = figure.Panel(title, $"Time ({zone.Id})", "Load (kW)");
        plot.Axes.Bottom.TickGenerator = new ScottPlot.TickGenerators.DateTimeAutomatic
        {
            LabelFormatter = time => time.ToString(time.Hour == 0 ? "ddd d MMM" : "HH:mm", null),
        };
        plot.Axes.Margins(0.01, 0.2);
        return plot;
    }

    private static void DrawForecast(Plot plot, IReadOnlyList<ForecastHour> hours, DateTimeZone zone)
    {
        double[] x = [.. hours.Select(hour => X(hour.Time, zone))];
        Figure.Band(plot, x, hours.Select(hour => hour.Quantile(0.1)), hours.Select(hour => hour.Quantile(0.9)));
        Figure.Line(plot, x, hours.Select(hour => hour.Mean), Figure.Blue, "mean");
    }

    private static double X(Instant time, DateTimeZone zone) => time.InZone(zone).ToDateTimeUnspecified().ToOADate();
}
