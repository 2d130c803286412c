using Ripplecast.Telegrams;

namespace Ripplecast.Tests.Pages;

/// <summary>
/// A receiver's source that plays simulated mains through a pipe in real time, at a gain that a test can change.
/// </summary>
internal sealed class LiveMains : IDisposable
{
    private const int RateHz = 4000;
    private const double BlockS = 0.1;

    private readonly CancellationTokenSource _stop = new();
    private readonly string _pipe;
    private volatile bool _isPaused;

    public LiveMains(Scratch scratch)
    {
        _pipe = scratch["mains.pipe"];
        new Child(NeedProgram("mkfifo"), [_pipe]).Succeed();
        _ = Task.Run(PlayAsync);
    }

    /// <summary>The factor on the samples. At 1 they fill about half the range.</summary>
    public float Gain { get; set; } = 1;

    /// <summary>The configuration of a receiver "cellar" on this source.</summary>
    /// <param name="keys">More of its keys, each after a comma.</param>
    public string Receiver(string keys = "") =>
        $"receivers: [{{ name: cellar, source: {{ command: [cat, \"{_pipe}\"], rate_hz: {RateHz} }}{keys} }}]\n";

    /// <summary>Stops the samples, and leaves the pipe open.</summary>
    public void Pause() => _isPaused = true;

    public void Dispose()
    {
        _stop.Cancel();
        _stop.Dispose();
    }

    private async Task PlayAsync()
    {
        var stopping = _stop.Token;
        var transmitter = new Transmitter(new SimulatedMains { SampleRateHz = RateHz });
        var samples = new float[(int)(BlockS * RateHz)];
        await using var pipe = new FileStream(_pipe, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, 0);
        using var timer = new PeriodicTimer(TimeSpan.FromSeconds(BlockS));
        while (await timer.WaitForNextTickAsync(stopping))
        {
            if (_isPaused)
            {
                continue;
            }

            transmitter.Fill(samples);
            await pipe.WriteAsync(
                Mains.Raw(Array.ConvertAll(samples, sample => Math.Clamp(Gain * sample, -1, 1))),
                stopping
            );
        }
    }
}
