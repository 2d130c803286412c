namespace Ripplecast.Service.Pricing;

internal sealed record SpotPricesMissing() : Notice("No spot price has come yet, so all prices and costs lack it.");

internal sealed record SpotPriceEstimated()
    : Notice("No spot price has come for the present time, so it is estimated from like days.");

internal sealed record SpotPricesUnreadable(string Cause)
    : Notice($"expected a JSON list of prices with 'start', 'end' and 'value': {Cause}");
