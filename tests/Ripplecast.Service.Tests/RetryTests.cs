using Microsoft.Extensions.Logging.Abstractions;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Hosting;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Tests.Service;

public sealed class RetryTests
{
    private readonly SimulatedClock _clock = new(SimulatedClock.Noon);
    private readonly Health _health = new(NullLogger.Instance);

    [Fact]
    public async Task Work_for_the_store_is_a_problem_until_it_succeeds()
    {
        bool isFull = true;
        Task<int> WriteAsync() => isFull ? throw new StorageException("the disk is full") : Task.FromResult(7);

        var writing = RetryPolicy.Storage.RunAsync(WriteAsync, _health.For(Part.FrameStorage), _clock, Cancellation);
        await UntilOnClock(() => !_health.IsHealthy);
        Assert.Contains("the disk is full", _health.Texts.Values.Single());

        isFull = false;
        await UntilOnClock(() => writing.IsCompleted);
        Assert.Equal(7, await writing);
        Assert.Empty(_health.Problems);
    }

    [Fact]
    public async Task Another_error_of_work_for_the_store_is_not_retried()
    {
        int attempts = 0;
        Task<int> WriteAsync() =>
            ++attempts == 1 ? throw new StorageException("busy") : throw new InputException("wrong");

        var writing = RetryPolicy.Storage.RunAsync(WriteAsync, _health.For(Part.FrameStorage), _clock, Cancellation);

        await UntilOnClock(() => writing.IsCompleted);
        await Assert.ThrowsAsync<InputException>(() => writing);
        Assert.Equal(2, attempts);
    }

    [Fact]
    public async Task A_part_that_cannot_follow_the_settings_holds_up_neither_other_parts_nor_later_changes()
    {
        await using var site = await new Site().Configure("").StartAsync(_clock);
        var broken = new CountingFollower { IsBroken = true };
        var working = new CountingFollower();
        using var follower = new SettingsFollower(site.Host.Get<LiveSettings>(), [broken, working], _health, _clock);

        await follower.StartAsync(Cancellation);
        await follower.FollowAsync();
        Assert.InRange(working.Count, 2, int.MaxValue);
        Assert.False(_health.IsHealthy);

        broken.IsBroken = false;
        await UntilOnClock(() => _health.IsHealthy);
        Assert.NotEqual(0, broken.Count);
        await follower.StopAsync(Cancellation);
    }

    private Task UntilOnClock(Func<bool> holds) =>
        Until(
            "end of the wait",
            () => Task.FromResult(holds()),
            isTrue => isTrue,
            () => _clock.Advance(Duration.FromSeconds(1))
        );

    private sealed class CountingFollower : ISettingsFollower
    {
        public bool IsBroken { get; set; }

        public int Count { get; private set; }

        public Task FollowSettingsAsync()
        {
            if (IsBroken)
            {
                throw new InputException("the setting cannot be applied");
            }

            Count++;
            return Task.CompletedTask;
        }
    }
}
