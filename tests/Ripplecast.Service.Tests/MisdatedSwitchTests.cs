using NodaTime;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Tests.Service;

/// <summary>
/// A relay that is switched on by one telegram, in a service that is then restarted with another date.
/// </summary>
public sealed class MisdatedSwitchTests : IAsyncDisposable
{
    private const string Relay = "relays: [{ name: boiler, decabit: 17 }]";

    private static readonly Duration _year = Duration.FromDays(365);

    private readonly Site _site = new();

    private RelayStatus Boiler => _site.Host.Get<RelayController>().Statuses[0];

    [Fact]
    public async Task A_switch_that_was_heard_a_year_ahead_keeps_its_state_and_loses_its_date()
    {
        await HearAsync(SimulatedClock.Noon + _year);
        await RestartAsync(SimulatedClock.Noon);
        await _site.UntilProblem("set aside");
        await _site.Until("undated switch", () => Boiler is { On: true, Since: null });
        Assert.Empty(_site.Host.Get<RelayController>().SwitchesOver("boiler", Clocks.Beginning, Clocks.End));
        Assert.Empty(await TelegramsAsync());

        await RestartAsync(SimulatedClock.Noon + Duration.FromDays(1));
        Assert.Equal((true, null), (Boiler.On, Boiler.Since));
    }

    [Fact]
    public async Task A_switch_returns_if_it_was_the_later_clock_that_was_wrong()
    {
        await HearAsync(SimulatedClock.Noon);
        var (since, telegrams) = (Boiler.Since, await TelegramsAsync());
        await RestartAsync(SimulatedClock.Noon - _year);
        await _site.UntilProblem("set aside");
        await RestartAsync(SimulatedClock.Noon + Duration.FromHours(2));
        await _site.Until("dated switch", () => Boiler.Since is not null);
        Assert.Equal(since!.Value.ToUnixTimeMilliseconds(), Boiler.Since!.Value.ToUnixTimeMilliseconds());
        Assert.Equal(telegrams, await TelegramsAsync());
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();

    private async Task HearAsync(Instant now)
    {
        Mains.SaveWav(_site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn: true)), 8000);
        _site.Configure($"receivers: [{{ name: cellar, source: {{ file: mains.wav }}, protocol: decabit }}]\n{Relay}");
        await RestartAsync(now);
        await _site.Until("stored telegram", async () => (await TelegramsAsync()).Count == 1);
        Assert.True(Boiler.On);
    }

    private Task<Site> RestartAsync(Instant now) => _site.StartAsync(new SimulatedClock(now));

    private Task<List<string>> TelegramsAsync() =>
        _site.Host.Get<SiteStore>().TelegramsAsync(Clocks.Beginning, Clocks.End);
}
