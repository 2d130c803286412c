using BenchmarkDotNet.Attributes;
using Ripplecast.Quality;
using Ripplecast.Telegrams;

namespace Ripplecast.Benchmarks;

/// <summary>Power quality beside the receiver, on the same minute of 48 kHz mains, in the steady state.</summary>
public class QualityBenchmarks
{
    private const int RateHz = 48_000,
        BlockSamples = 4800;
    private const double ToneHz = 216.67;

    private readonly float[] _minute = new float[60 * RateHz];
    private readonly QualityMeter _meter = new(
        RateHz,
        new QualityOptions { FullScaleV = 465, SignallingTonesHz = [ToneHz] }
    );
    private readonly Receiver _receiver = new(RateHz, new ReceiverOptions());
    private readonly List<QualityResult> _results = [];
    private readonly List<Frame> _frames = [];

    public QualityBenchmarks() =>
        new Transmitter(new SimulatedMains { SampleRateHz = RateHz, ToneHz = ToneHz }).Fill(_minute);

    [Benchmark]
    public void MeasureQuality()
    {
        _results.Clear();
        for (int at = 0; at < _minute.Length; at += BlockSamples)
        {
            _meter.Process(_minute.AsSpan(at, BlockSamples), _results);
        }
    }

    [Benchmark(Baseline = true)]
    public void ReceiveBlind()
    {
        _frames.Clear();
        for (int at = 0; at < _minute.Length; at += BlockSamples)
        {
            _receiver.Process(_minute.AsSpan(at, BlockSamples), _frames);
        }
    }
}
