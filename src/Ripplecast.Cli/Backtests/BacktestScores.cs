using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Cli.Backtests;

/// <summary>The mean cost of one forecast's steps under each way of declaring.</summary>
internal readonly record struct DeclarationCosts(double Best, double Mean, double LastWeek);

/// <summary>The errors of one subject's forecasts, beside those of the seasonal naive forecast.</summary>
internal sealed class BacktestScores(string meter, WeatherSource weather)
{
    private DeclarationCosts? _totalCosts;

    public string Meter => meter;

    public Accuracy Model { get; } = new();

    public Accuracy SeasonalNaive { get; } = new();

    public Accuracy ModelDayAhead { get; } = new();

    public Accuracy SeasonalNaiveDayAhead { get; } = new();

    public int Origins { get; private set; }

    public DeclarationCosts? Cost =>
        _totalCosts is var (best, mean, lastWeek) ? new(best / Origins, mean / Origins, lastWeek / Origins) : null;

    public WeatherSource Weather => weather;

    /// <summary>
    /// One line for many meters. Their errors are compared as ratios, so that a large meter does not decide alone.
    /// </summary>
    public static string Overall(List<BacktestScores> all)
    {
        var scored = all.FindAll(one => one.Model.Mae > 0 && one.SeasonalNaive.Mae > 0);
        if (scored.Count == 0)
        {
            return "Overall: no meter has errors to compare.";
        }

        double ratio = Math.Exp(scored.Average(one => Math.Log(one.Model.Mae / one.SeasonalNaive.Mae)));
        return $"Overall, for {scored.Count} meters: the MAE is {ratio:0.000} of seasonal naive's (geometric mean), "
            + $"the model is better on {scored.Count(one => one.Model.Mae < one.SeasonalNaive.Mae)}, "
            + $"and {100 * scored.Average(one => one.Model.Coverage):0.0}% of the load is in p10-p90.";
    }

    public void Add(List<ScoredStep> steps, ImbalanceCosts? prices, int stepMinutes)
    {
        Origins++;
        foreach (var (model, naive, actualKw) in steps)
        {
            bool isDayAhead = model.Time - steps[0].Model.Time < Duration.FromDays(1);
            Model.Add(model, actualKw);
            SeasonalNaive.Add(naive, actualKw);
            ModelDayAhead.Add(model, isDayAhead ? actualKw : double.NaN);
            SeasonalNaiveDayAhead.Add(naive, isDayAhead ? actualKw : double.NaN);
        }

        if (prices is null)
        {
            return;
        }

        double CostOf(Func<ScoredStep, double> declaredKw) =>
            steps
                .Where(step => !double.IsNaN(step.ActualKw))
                .Sum(step => prices.CostOf(declaredKw(step), step.ActualKw))
            * stepMinutes
            / 60;

        var (best, mean, lastWeek) = _totalCosts ?? default;
        _totalCosts = new DeclarationCosts(
            best + CostOf(step => prices.BestDeclarationKwh(step.Model)),
            mean + CostOf(step => step.Model.Mean),
            lastWeek + CostOf(step => step.Naive.Mean)
        );
    }

    public IEnumerable<object?[]> Rows()
    {
        static object?[] Row(string model, string leads, Accuracy score) =>
            [model, leads, score.Mae, score.Rmse, score.MpePercent, score.Cve, score.Pinball, score.Coverage];

        return
        [
            Row("model", "1-24", ModelDayAhead),
            Row("seasonal naive", "1-24", SeasonalNaiveDayAhead),
            Row("model", "all", Model),
            Row("seasonal naive", "all", SeasonalNaive),
        ];
    }
}
