using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Monitoring;

internal sealed record ClockBehind(Instant Time)
    : Notice(
        $"the clock reads {Json.Stamp(Time)}, earlier than what is on record; readings wait until the clock is set"
    );

/// <summary>
/// Polls the wall clock, since the system does not say when it is set, and raises an event at each change.
/// </summary>
public sealed class ClockMonitor(ServiceSettings settings, WallClock clock, Health health) : BackgroundService
{
    private const double EveryS = 0.5;

    /// <summary>
    /// Most meters complete an hour with their first reading after it. The others are renewed this long after the hour.
    /// </summary>
    private static readonly Duration _grace = Duration.FromSeconds(20);

    private readonly PartHealth _health = health.For(Part.Clock);
    private ClockState _last;

    /// <summary>Raised when the clock has stepped or its trust has changed. Handlers must only queue work.</summary>
    public event Action? Changed;

    public event Action? HourTurned;

    public override Task StartAsync(CancellationToken cancellationToken)
    {
        Check();
        return base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        do
        {
            Check();
        } while (await clock.Time.TryDelayAsync(EveryS, stoppingToken));
    }

    private void Check()
    {
        var state = clock.Read();
        if (!state.HasSameSetting(_last))
        {
            _health.Fail(state.IsTrusted ? null : new ClockBehind(state.Now));
            Changed?.Invoke();
        }
        else if (settings.Grid.StartOf(state.Now - _grace) != settings.Grid.StartOf(_last.Now - _grace))
        {
            HourTurned?.Invoke();
        }

        _last = state;
    }
}
