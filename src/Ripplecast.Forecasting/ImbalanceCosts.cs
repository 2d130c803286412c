namespace Ripplecast.Forecasting;

/// <summary>What a wrong declaration costs.</summary>
/// <param name="ShortPerKwh">The price of each kWh that is used but was not declared.</param>
/// <param name="SurplusPerKwh">The price of each kWh that was declared but is not used.</param>
public sealed record ImbalanceCosts(double ShortPerKwh, double SurplusPerKwh)
{
    /// <summary>
    /// The amount with the least expected cost. It is the quantile at which one more kWh saves as much as it risks.
    /// </summary>
    public double BestDeclarationKwh(ForecastHour hour) =>
        hour.Quantile(Math.Clamp(ShortPerKwh / (ShortPerKwh + SurplusPerKwh), 0.001, 0.999));

    /// <summary>What one hour's declaration turns out to cost.</summary>
    public double CostOf(double declaredKwh, double actualKwh) =>
        actualKwh > declaredKwh ? ShortPerKwh * (actualKwh - declaredKwh) : SurplusPerKwh * (declaredKwh - actualKwh);
}
