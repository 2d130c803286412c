using NodaTime;
using Ripplecast.Service.Receiving;

namespace Ripplecast.Tests.Service;

public sealed class SilenceTests
{
    [Fact]
    public void Before_the_record_of_reception_only_a_pause_of_over_a_day_is_a_silence()
    {
        Instant[] telegrams = [At(-10), At(6), At(30), At(100), At(110)];
        Assert.Equal([Hours(30, 100)], Silences.Within(Hours(0, 120), reception: [], telegrams));
        Assert.Equal([Hours(30, 100), Hours(110, 140)], Silences.Within(Hours(0, 140), reception: [], telegrams));
    }

    [Fact]
    public void The_record_of_reception_shows_short_silences_and_clears_a_grid_that_sends_seldom()
    {
        List<Interval> reception = [Hours(0, 50), Hours(50.1, 70), Hours(72, 120), Hours(80, 90)];
        Assert.Equal([Hours(70, 72)], Silences.Within(Hours(0, 120), reception, telegrams: [At(1)]));
    }

    [Fact]
    public async Task A_stop_of_the_service_is_a_silence_after_the_next_start()
    {
        await using var site = new Site();
        var clock = new SimulatedClock(SimulatedClock.Noon);
        File.WriteAllBytes(site.Scratch["mains.raw"], Mains.Raw(Mains.With(Mains.Decabit, new())));
        site.Configure(
            $$"""receivers: [{ name: cellar, source: { command: [tail, -c, "+1", -f, "{{site.Scratch["mains.raw"]}}"], rate_hz: 8000 } }]"""
        );
        async Task<List<Interval>> ListenAsync(int silenceCount)
        {
            await site.StartAsync(clock);
            List<Interval> silences = [];
            await site.Until("reception", () =>
            {
                var now = clock.Now();
                silences = site.Host.Get<IReception>().SilencesWithin(new Interval(At(-1), now), receiver: null);
                return silences.Count == silenceCount && silences[^1].End < now;
            });
            await site.StopAsync();
            return silences;
        }

        await ListenAsync(silenceCount: 1);
        clock.Advance(Duration.FromHours(3));
        Assert.Equal(3, (await ListenAsync(silenceCount: 2))[1].Duration.TotalHours, tolerance: 0.1);
    }

    private static Instant At(double hour) => SimulatedClock.Noon + Duration.FromHours(hour);

    private static Interval Hours(double from, double to) => new(At(from), At(to));
}
