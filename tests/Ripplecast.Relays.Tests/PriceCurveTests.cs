using System.Text.Json;
using CsCheck;
using NodaTime;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Relays.Prices;
using Ripplecast.Relays.Sources;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Tests;

public sealed class PriceCurveTests
{
    private const int Minutes = 600;

    private static readonly Instant _start = Instant.FromUtc(2026, 3, 10, 0, 0);
    private static readonly SiteCalendar _calendar = new(Zurich);

    [Fact]
    public void Quarter_hours_agree_with_pricing_each_minute_by_the_first_relay_that_is_on() =>
        ForAll(
            Gen.Select(Gen.Int[0, Minutes].Array[0, 8], Gen.Int[0, Minutes].Array[0, 8], Gen.Int[0, 14]),
            200,
            sample =>
            {
                var (first, second, fromMinute) = sample;
                double PriceAt(int minute) =>
                    IsOn(first, minute) ? 0.5
                    : IsOn(second, minute) ? 0.1
                    : 0.3;

                var curve = Curve(
                    [new("first", 0.5), new("second", 0.1)],
                    relay => relay == "first" ? first : second,
                    fromMinute
                );
                var quarters = Enumerable
                    .Range(fromMinute, Minutes - fromMinute)
                    .GroupBy(minute => minute / 15)
                    .ToList();
                var rates = curve.InSteps(Duration.FromMinutes(15));
                AssertClose(
                    quarters.Select(quarter => quarter.Average(PriceAt)),
                    rates.Select(rate => rate.Value),
                    1e-7
                );
                Assert.Equal(quarters.Select(quarter => At(15 * quarter.Key)), rates.Select(rate => rate.Start));
            }
        );

    [Fact]
    public void The_best_time_is_the_earliest_of_the_cheapest_that_trying_each_minute_finds() =>
        ForAll(Gen.Select(Gen.Int[0, Minutes].Array[0, 10], Gen.Int[1, Minutes], Gen.Int[0, 39]), 200, sample =>
        {
            var (toggles, length, sunnyQuarter) = sample;
            double Surplus(int minute) => minute / 15 == sunnyQuarter ? 0.5 : 0;
            double MeanFrom(int start) =>
                Enumerable
                    .Range(start, length)
                    .Average(minute => (IsOn(toggles, minute) ? 0.1 : 0.3) * (1 - Surplus(minute)));

            var means = Enumerable.Range(0, Minutes - length + 1).Select(MeanFrom).ToList();
            double lowest = means.Min();
            int cheapest = means.FindIndex(mean => mean < lowest + 1e-9);
            var best = BestTime.Find(Curve([new("low", 0.1)], _ => toggles), Duration.FromMinutes(length), time =>
                Surplus((int)(time - _start).TotalMinutes)
            )!;
            Assert.Equal(MeanFrom(cheapest), best.MeanPrice, 1e-7);
            Assert.Equal(At(cheapest), best.Start);
        });

    [Theory]
    [InlineData(0.2, 0, 60, 180)]
    [InlineData(0.2, 100, 60, 180)]
    [InlineData(0.9, 0, 0, 60)]
    public void The_cheap_period_is_the_relays_own_or_the_time_outside_it(double price, int now, int from, int to)
    {
        Assert.Equal(
            new Rate(At(from), At(to), Math.Min(price, 0.3)),
            Curve([new("relay", price)], _ => [60, 180]).NextCheap(At(now))
        );
        Assert.Null(Curve([new("relay", price)], _ => []).NextCheap(At(now)));
    }

    [Theory]
    [InlineData(
        """[{ "start": "2026-03-10T00:00:00Z", "end": "2026-03-10T01:00:00Z", "value": -0.02 }, { "start": "2026-03-10T02:00", "value": "0.1" }]"""
    )]
    [InlineData(
        """{ "today": [1, 2], "unit": "kWh", "price_in_cents": true, "raw_today": [{ "start": "2026-03-10T01:00:00+01:00", "end": "2026-03-10T02:00:00+01:00", "value": -2 }], "raw_tomorrow": [{ "start": "2026-03-10T02:00:00+01:00", "value": 10 }, { "start": "2026-03-10T03:00:00+01:00", "value": null }] }"""
    )]
    [InlineData(
        """{ "2026-03-10T02:00:00+01:00": 100, "2026-03-10T01:00:00+01:00": -20, "unit_of_measurement": "Kč/MWh" }"""
    )]
    public void Each_form_of_spot_prices_gives_the_same_prices_of_a_kWh(string json)
    {
        var rates = SpotPayload.Read(JsonElement.Parse(json), Zurich);
        Assert.Equal([(At(0), At(60)), (At(60), At(120))], rates.Select(rate => (rate.Start, rate.End)));
        AssertClose([-0.02, 0.1], rates.Select(rate => rate.Value), 1e-12);
    }

    [Fact]
    public void A_spot_price_that_is_not_published_is_that_of_like_days_at_the_same_local_time()
    {
        // The clocks change between the published fortnight and the estimated week.
        static double PriceAt(Instant time) =>
            time.InZone(Zurich) is var local && local.DayOfWeek >= IsoDayOfWeek.Saturday ? -local.Hour : local.Hour;
        List<Instant> HoursOf(int firstDay, int days) =>
            [.. Enumerable.Range(24 * firstDay, 24 * days).Select(hour => _start + hour * Clocks.Hour)];

        var curve = new SpotCurve(
            HoursOf(0, 14).ConvertAll(start => new Rate(start, start + Clocks.Hour, PriceAt(start))),
            _calendar
        );
        Assert.All(HoursOf(20, 7), start =>
            Assert.Equal((null, PriceAt(start)), (curve.PublishedAt(start), curve.EstimateAt(start)))
        );
        Assert.Null(new SpotCurve([], _calendar).EstimateAt(_start));
    }

    [Theory]
    [InlineData(3, 25)]
    [InlineData(10, 20)]
    public void A_timetable_is_on_whenever_the_local_clock_is_within_a_span(int month, int day) =>
        ForAll(Gen.Select(Gen.Int[0, 95], Gen.Int[0, 95], Gen.Enum<DayKind>().Array[0, 3]).Array[1, 3], 30, drawn =>
        {
            var calendar = new SiteCalendar(Zurich, "CZ");
            static LocalTime TimeOf(int quarter) => LocalTime.FromMinutesSinceMidnight(15 * quarter);
            var spans = Array.ConvertAll(drawn, one => new TimetableSpan(
                TimeOf(one.Item1),
                TimeOf(one.Item2),
                one.Item3
            ));
            bool namesHolidays = spans.Any(span => span.Days.Contains(DayKind.Holiday));
            bool BeginsOn(TimetableSpan span, LocalDate date) =>
                span.Days.Count == 0
                || span.Days.Contains(
                    namesHolidays && calendar.IsPublicHoliday(date) ? DayKind.Holiday : (DayKind)date.DayOfWeek
                );
            bool IsOnAt(ZonedDateTime local) =>
                spans.Any(span =>
                    (
                        BeginsOn(span, local.Date)
                        && local.TimeOfDay >= span.From
                        && (local.TimeOfDay < span.To || span.To <= span.From)
                    ) || (BeginsOn(span, local.Date.PlusDays(-1)) && span.To <= span.From && local.TimeOfDay < span.To)
                );

            var from = Instant.FromUtc(2026, month, day, 0, 0);
            var timeline = new RelayTimeline(
                new Timetable(spans, calendar).Over(from, from + Duration.FromDays(14)),
                []
            );
            var times = Enumerable.Range(0, 14 * 96).Select(quarter => from + quarter * PriceCurve.Quarter).ToList();
            Assert.Equal(times.Select(time => IsOnAt(time.InZone(Zurich))), times.Select(timeline.IsOnAt));
        });

    private static Instant At(int minute) => _start + Duration.FromMinutes(minute);

    private static bool IsOn(int[] toggles, int minute) => toggles.Count(toggle => toggle <= minute) % 2 == 1;

    private static PriceCurve Curve(RelayPrice[] prices, Func<string, int[]> togglesOf, int fromMinute = 0) =>
        new(
            new TariffSettings("CHF", [new PriceList(0.3, prices)]),
            Zurich,
            relay => new RelayTimeline(
                [.. togglesOf(relay).Order().Select((minute, i) => new RelaySwitch(At(minute), i % 2 == 0))],
                []
            ),
            new SpotCurve([], _calendar),
            new Interval(At(fromMinute), At(Minutes))
        );
}
