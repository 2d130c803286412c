using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Monitoring;

/// <summary>
/// Polls the wall clock, since the system does not say when it is set, and raises an event at each change.
/// </summary>
internal sealed class ClockMonitor(ServiceSettings settings, WallClock clock, Health health) : BackgroundService
{
    private const string Part = "clock";
    private const double EveryS = 0.5;

    /// <summary>
    /// Most meters complete an hour with their first reading after it. The others are renewed this long after the hour.
    /// </summary>
    private static readonly Duration _grace = Duration.FromSeconds(20);

    /// <summary>Raised when the clock has stepped or its trust has changed. Handlers must only queue work.</summary>
    public event Action? Changed;

    public event Action? HourTurned;

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        Report(clock.Read());
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        ClockState before = default;
        do
        {
            var state = clock.Read();
            if (!state.HasSameSetting(before))
            {
                Report(state);
                Changed?.Invoke();
            }
            else if (settings.Grid.StartOf(state.Now - _grace) != settings.Grid.StartOf(before.Now - _grace))
            {
                HourTurned?.Invoke();
            }

            before = state;
        } while (await Clocks.TryDelayAsync(EveryS, stoppingToken));
    }

    private void Report(ClockState state)
    {
        if (state.IsTrusted)
        {
            health.Recover(Part);
        }
        else
        {
            health.Fail(
                Part,
                $"the clock reads {Json.Stamp(state.Now)}, earlier than what is on record; "
                    + "readings wait until the clock is set"
            );
        }
    }
}
