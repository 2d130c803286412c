using System.Runtime.ExceptionServices;
using Microsoft.Extensions.Hosting;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Hosting;

/// <summary>
/// Lets every part follow the settings, in the order in which the parts were registered. A part that fails holds up
/// neither the other parts nor later edits. It is tried again in the background.
/// </summary>
public sealed class SettingsFollower(
    LiveSettings live,
    IEnumerable<ISettingsFollower> parts,
    Health health,
    TimeProvider time
) : BackgroundService
{
    private readonly PartHealth _health = health.For(Part.SettingsChange);
    private readonly AsyncLock _lock = new();
    private readonly WakeSignal _failed = new();

    /// <summary>Returns after one attempt.</summary>
    public async Task FollowAsync()
    {
        if (!await _health.TryRunAsync(ApplyAsync))
        {
            _failed.Set();
        }
    }

    /// <summary>A start is a change from no entries at all.</summary>
    public override async Task StartAsync(CancellationToken cancellationToken)
    {
        await FollowAsync();
        await base.StartAsync(cancellationToken);
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await _failed.WaitAsync(stoppingToken))
        {
            await RetryPolicy.Connection.KeepTryingAsync(ApplyAsync, _health.Fail, time, stoppingToken);
            _health.Recover();
        }
    }

    private async Task ApplyAsync()
    {
        using var turn = await _lock.EnterAsync();
        ExceptionDispatchInfo? failure = null;
        foreach (var part in parts)
        {
            try
            {
                await part.FollowSettingsAsync();
            }
            catch (Exception error)
            {
                failure ??= ExceptionDispatchInfo.Capture(error);
            }
        }

        live.NoteApplied();
        failure?.Throw();
    }
}
