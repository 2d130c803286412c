using CsCheck;
using NodaTime;
using Ripplecast.Relays.Prices;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Relays;

public sealed class PriceCurveTests
{
    private static readonly Instant _start = Instant.FromUtc(2026, 3, 10, 0, 0);

    [Fact]
    public void Quarter_hours_agree_with_pricing_each_minute_by_the_first_relay_that_is_on() =>
        ForAll(Gen.Select(Gen.Int[0, 600].Array[0, 8], Gen.Int[0, 600].Array[0, 8], Gen.Int[0, 14]), 200, sample =>
        {
            var (first, second, fromMinute) = sample;
            static bool IsOn(int[] toggles, int minute) => toggles.Count(toggle => toggle <= minute) % 2 == 1;
            double PriceAt(int minute) =>
                IsOn(first, minute) ? 0.5
                : IsOn(second, minute) ? 0.1
                : 0.3;
            var tariff = new TariffSettings("CHF", 0.3, [new("first", 0.5), new("second", 0.1)]);

            var curve = new PriceCurve(
                tariff,
                relay => Toggles(relay == "first" ? first : second),
                At(fromMinute),
                At(600)
            );

            var quarters = Enumerable.Range(fromMinute, 600 - fromMinute).GroupBy(minute => minute / 15).ToList();
            var rates = curve.InSteps(Duration.FromMinutes(15));
            AssertClose(quarters.Select(quarter => quarter.Average(PriceAt)), rates.Select(rate => rate.Value), 1e-7);
            Assert.Equal(quarters.Select(quarter => At(15 * quarter.Key)), rates.Select(rate => rate.Start));
        });

    [Theory]
    [InlineData(0.2, 60, 180)]
    [InlineData(0.9, 0, 60)]
    public void The_cheap_period_is_the_relays_own_or_the_time_outside_it(double price, int from, int to)
    {
        var tariff = new TariffSettings("EUR", 0.3, [new("relay", price)]);
        var cheap = new PriceCurve(tariff, _ => Toggles([60, 180]), At(0), At(600)).FirstCheap();
        Assert.Equal(new Rate(At(from), At(to), Math.Min(price, 0.3)), cheap);
        Assert.Null(new PriceCurve(tariff, _ => [], At(0), At(600)).FirstCheap());
    }

    private static Instant At(int minute) => _start + Duration.FromMinutes(minute);

    private static List<RelaySwitch> Toggles(int[] minutes) =>
        [.. minutes.Order().Select((minute, i) => new RelaySwitch(At(minute), i % 2 == 0))];
}
