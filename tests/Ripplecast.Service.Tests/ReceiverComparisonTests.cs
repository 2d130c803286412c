namespace Ripplecast.Service.Tests;

public sealed class ReceiverComparisonTests : IAsyncDisposable
{
    private const int RateHz = 1000;

    private readonly Site _site = new();

    /// <summary>One receiver loses the tone after two of four telegrams, and one loses the mains.</summary>
    [Fact]
    public async Task Recordings_are_dated_from_their_start_and_only_a_receiver_with_mains_misses_telegrams()
    {
        string[] words = [.. Enumerable.Range(0, 4).Select(seed => Mains.RandomBits(Mains.Decabit, seed))];
        float[] heard = Mains.With(Mains.Decabit, new() { SampleRateHz = RateHz }, words);
        float[] toneless = Mains.With(Mains.Decabit, new() { SampleRateHz = RateHz, LevelPercent = 0 }, words);
        int half = 25 * RateHz;
        Mains.SaveWav(_site.Scratch["north.wav"], heard, RateHz);
        Mains.SaveWav(_site.Scratch["south.wav"], [.. heard[..half], .. toneless[half..]], RateHz);
        Mains.SaveWav(_site.Scratch["east.wav"], [.. heard[..half], .. new float[heard.Length - half]], RateHz);
        static string Receiver(string name, int leastPercent) =>
            $"  - {{ name: {name}, source: {{ file: {name}.wav, start: 2026-03-09T10:00:00Z }}, protocol: decabit, level_low_percent: {leastPercent} }}";

        _site.Configure(
            string.Join('\n', "receivers:", Receiver("north", 0), Receiver("south", 0), Receiver("east", 9))
        );
        foreach (string run in (string[])["first run", "second run"])
        {
            await _site.StartAsync(new SimulatedClock(SimulatedClock.Noon));
            await _site.Until(
                $"counts of the {run}",
                () => _site.GetAsync("status"),
                status =>
                    status
                        .List("receivers")
                        .Select(receiver => receiver.Number("missed_telegrams"))
                        .SequenceEqual([0, 2, 0])
                    && status
                        .List("alarms")
                        .Select(alarm => $"{alarm.Text("kind")} {alarm.Text("name")}")
                        .SequenceEqual(["level_low east", "telegram_unheard south"])
            );
        }

        var telegrams = (await _site.GetAsync("levels")).List("telegrams");
        Assert.Equal([3, 3, 1, 1], telegrams.Select(telegram => telegram.At("levels_percent").GetPropertyCount()));
        Assert.Equal("2026-03-09T10:00:27Z", telegrams[2].Text("time"));
        Assert.Equal(2, await _site.MetricAsync("missed_telegrams"));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}
