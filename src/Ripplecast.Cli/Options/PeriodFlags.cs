using Ripplecast.Forecasting;
using Ripplecast.Service.Meters;

namespace Ripplecast.Cli.Options;

/// <summary>The limits whose chances `forecast` and `backtest` give.</summary>
internal sealed class PeriodFlags(Verb verb)
{
    private const double Largest = 1e12;

    private readonly Func<double?> _limitKw = verb.NumberFlag(
        "--limit",
        "Give the chance that the highest step passes this load.",
        "KW",
        -Largest,
        Largest
    );
    private readonly Func<double?> _energyKwh = verb.NumberFlag(
        "--energy",
        "Give the chance that the whole period passes this energy.",
        "KWH",
        -Largest,
        Largest
    );

    public bool IsGiven => _limitKw() is not null || _energyKwh() is not null;

    public PeriodView ViewOf(PeriodForecast period) => PeriodView.Of(period, _limitKw(), _energyKwh());

    /// <summary>The chances in words, and what they rest on.</summary>
    public IEnumerable<string> Describe(PeriodView period)
    {
        static string Percent(double? chance) =>
            chance switch
            {
                < 0.01 => "under 1%",
                > 0.99 => "over 99%",
                _ => $"{100 * chance:0}%",
            };

        if (_limitKw() is { } limitKw)
        {
            yield return $"The chance that {period.PeakStepMinutes} minutes pass {limitKw} kW is {Percent(period.ChanceOverLimit)}.";
        }

        if (_energyKwh() is { } energyKwh)
        {
            yield return $"The chance that the energy passes {energyKwh} kWh is {Percent(period.ChanceOverEnergy)}.";
        }

        if (period.MeasuredHours + period.MissingHours > 0)
        {
            yield return $"The period includes {period.MeasuredHours} measured hours, and {period.MissingHours} missing ones whose energy is estimated.";
        }
    }
}
