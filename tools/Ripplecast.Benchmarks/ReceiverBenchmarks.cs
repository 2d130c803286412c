using BenchmarkDotNet.Attributes;
using Ripplecast.Audio;
using Ripplecast.Signals;
using Ripplecast.Telegrams;

namespace Ripplecast.Benchmarks;

/// <summary>
/// Each stage on a minute of 48 kHz mains, in the steady state. A stage includes those that it needs.
/// </summary>
public class ReceiverBenchmarks
{
    private const int RateHz = 48_000,
        BlockSamples = 4800,
        Samples = 60 * RateHz;
    private const double ToneHz = 216.67;

    private static readonly Protocol _protocol = ProtocolCatalog.BuiltIn.Get("ricontic-b");
    private static readonly float[] _idle = Minute(null);
    private static readonly float[] _keyed = Minute(string.Concat(Enumerable.Repeat("10010", 10)));

    private readonly byte[] _bytes = new byte[2 * Samples];
    private readonly float[] _converted = new float[BlockSamples];
    private readonly Decimator _decimator = new(RateHz, MainsSpectrum.TopHz);
    private readonly History<float> _decimated = new(Samples);
    private readonly FrontEnd _frontEnd = new(
        RateHz,
        MainsSpectrum.TopHz,
        leastStepRateHz: 100,
        sampleHistoryS: 10,
        stepHistoryS: 10
    );
    private readonly Receiver _told = new(
        RateHz,
        new ReceiverOptions { Protocols = [_protocol], FrequenciesHz = [ToneHz] }
    );
    private readonly Receiver _blind = new(RateHz, new ReceiverOptions());
    private readonly List<Frame> _frames = [];
    private readonly MainsSpectrum _spectrum;

    public ReceiverBenchmarks() => _spectrum = new MainsSpectrum(_frontEnd, WindowShape.Hann);

    [Benchmark]
    public void ConvertSamples()
    {
        var format = new PcmFormat(RateHz, 1, SampleFormat.S16);
        for (int at = 0; at < _bytes.Length; at += 2 * BlockSamples)
        {
            format.Extract(_bytes.AsSpan(at, 2 * BlockSamples), 0, _converted);
        }
    }

    [Benchmark]
    public void Decimate() => _decimator.Process(_idle, _decimated);

    [Benchmark]
    public void TrackMains() => Step(spectrum: null);

    [Benchmark]
    public void SlideSpectrum() => Step(_spectrum);

    [Benchmark]
    public void ReceiveIdle() => Receive(_told, _idle);

    [Benchmark]
    public void ReceiveTelegram() => Receive(_told, _keyed);

    [Benchmark]
    public void ReceiveIdleBlind() => Receive(_blind, _idle);

    [Benchmark]
    public void ReceiveTelegramBlind() => Receive(_blind, _keyed);

    private static float[] Minute(string? bits)
    {
        var transmitter = new Transmitter(new SimulatedMains { SampleRateHz = RateHz, ToneHz = ToneHz });
        if (bits is not null)
        {
            transmitter.Send(_protocol, bits, offsetS: 3);
        }

        var samples = new float[Samples];
        transmitter.Fill(samples);
        return samples;
    }

    private void Step(MainsSpectrum? spectrum)
    {
        for (int at = 0; at < Samples; at += BlockSamples)
        {
            _frontEnd.Push(_idle.AsSpan(at, BlockSamples));
            while (_frontEnd.TryStep())
            {
                spectrum?.TryAdvance();
            }
        }
    }

    private void Receive(Receiver receiver, float[] samples)
    {
        _frames.Clear();
        for (int at = 0; at < Samples; at += BlockSamples)
        {
            receiver.Process(samples.AsSpan(at, BlockSamples), _frames);
        }
    }
}
