using Microsoft.Extensions.Logging.Abstractions;
using NodaTime;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Tests.Service;

public sealed class WallClockTests
{
    private static readonly Duration _day = Duration.FromDays(1);

    private readonly SimulatedClock _time = new(SimulatedClock.Noon);
    private bool? _isSynchronised;

    [Fact]
    public void A_clock_behind_the_record_is_not_trusted_until_it_is_set()
    {
        var clock = Start(recordedUntil: SimulatedClock.Noon + _day);
        Assert.False(clock.Read().IsTrusted);
        _time.Step(2 * _day);
        var state = clock.Read();
        Assert.Equal((true, 0, SimulatedClock.Noon + 2 * _day), (state.IsTrusted, state.Era, state.At(0)));
    }

    [Fact]
    public void A_clock_that_stays_behind_is_believed_in_the_end_since_the_record_may_be_misdated()
    {
        var clock = Start(recordedUntil: SimulatedClock.Noon + 3650 * _day);
        _time.Advance(Duration.FromMinutes(16));
        Assert.True(clock.Read().IsTrusted);
    }

    [Fact]
    public void A_late_step_corrects_nothing_unless_it_is_taken_back()
    {
        var clock = Start();
        _time.Advance(_day);
        _time.Step(300 * _day);
        Assert.Equal((1, 0), (clock.Read().Era, clock.Read().CorrectionMs));
        _time.Advance(_day);
        clock.Read();
        _time.Step(-300 * _day);
        Assert.Equal(
            (1, -300 * 86_400_000L, true),
            (clock.Read().Era, clock.Read().CorrectionMs, clock.Read().IsTrusted)
        );
    }

    [Theory]
    [InlineData(true, 0)]
    [InlineData(false, 1)]
    public void Hours_after_a_boot_a_step_is_a_correction_only_if_a_time_server_has_just_answered(bool answers, int era)
    {
        _isSynchronised = false;
        var clock = Start();
        _time.Advance(Duration.FromHours(5));
        Assert.True(clock.Read().IsProvisional);
        _time.Step(_day);
        _isSynchronised = answers;
        Assert.Equal(era, clock.Read().Era);
    }

    private WallClock Start(Instant? recordedUntil = null) =>
        new(_time, recordedUntil, () => _isSynchronised, NullLogger.Instance);
}
