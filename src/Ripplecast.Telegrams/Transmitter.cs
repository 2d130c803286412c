using Ripplecast.Signals;

namespace Ripplecast.Telegrams;

/// <summary>The mains that a <see cref="Transmitter"/> makes, and the tone on it.</summary>
public sealed record SimulatedMains
{
    /// <summary>Samples a second.</summary>
    public int SampleRateHz { get; init; } = 8000;

    /// <summary>The mains frequency.</summary>
    public double MainsHz { get; init; } = 50;

    /// <summary>The tone's frequency.</summary>
    public double ToneHz { get; init; } = 216.67;

    /// <summary>The tone's amplitude over the fundamental's.</summary>
    public double LevelPercent { get; init; } = 1.5;

    /// <summary>White noise: its rms in 1 Hz, over the fundamental's amplitude.</summary>
    public double NoisePercent { get; init; } = 0.01;

    /// <summary>Switching transients a second.</summary>
    public double TransientsPerS { get; init; }

    /// <summary>Makes noise and transients repeatable.</summary>
    public int Seed { get; init; } = 1;
}

/// <summary>Makes mains voltage with harmonics, noise and telegrams, block by block.</summary>
/// <param name="mains">What the mains is like.</param>
public sealed class Transmitter(SimulatedMains mains)
{
    private const double FundamentalAmplitude = 0.7;
    private const double CouplingFilterS = 0.008;
    private const double TransientDecayS = 0.002;

    /// <summary>
    /// The odd harmonics of an ordinary low-voltage grid, from the third on, as shares of the fundamental.
    /// </summary>
    private static readonly double[] _oddHarmonics = [0.012, 0.03, 0.018, 0.004, 0.01, 0.006];

    private readonly Random _random = new(mains.Seed);
    private readonly Queue<(double StartS, double EndS)> _pulses = new();
    private long _sampleCount;
    private double _envelope;
    private double _transient;

    /// <summary>When the last telegram that was sent ends.</summary>
    public double BusyUntilS { get; private set; }

    /// <summary>Queues a telegram whose start pulse rises <paramref name="offsetS"/> after the first sample.</summary>
    /// <exception cref="ArgumentException">
    /// The bits do not fit the protocol, or the telegram overlaps the one before.
    /// </exception>
    public void Send(Protocol protocol, string bits, double offsetS)
    {
        if (bits.Length != protocol.Slots || bits.AsSpan().ContainsAnyExcept('0', '1'))
        {
            throw new ArgumentException(
                $"a {protocol.Name} telegram is {protocol.Slots} digits, each 0 or 1, and '{bits}' is not"
            );
        }

        if (offsetS < BusyUntilS)
        {
            throw new ArgumentException($"a telegram at {offsetS} s overlaps the one before");
        }

        _pulses.Enqueue((offsetS, offsetS + protocol.StartS));
        foreach (int slot in Enumerable.Range(0, bits.Length).Where(slot => bits[slot] == '1'))
        {
            _pulses.Enqueue(
                (offsetS + protocol.SlotStartS(slot), offsetS + protocol.SlotStartS(slot) + protocol.PulseS)
            );
        }

        BusyUntilS = offsetS + protocol.DurationS;
    }

    /// <summary>Writes the next samples, full scale being 1.</summary>
    public void Fill(Span<float> samples)
    {
        double rateHz = mains.SampleRateHz,
            noise = mains.NoisePercent / 100 * Math.Sqrt(rateHz / 2);
        double follow = 1 - Math.Exp(-1 / (CouplingFilterS * rateHz));
        double decay = Math.Exp(-1 / (TransientDecayS * rateHz));
        foreach (ref float sample in samples)
        {
            double timeS = _sampleCount++ / rateHz;
            _envelope += follow * ((IsKeyed(timeS) ? 1 : 0) - _envelope);
            _transient =
                decay * _transient
                + (_random.NextDouble() < mains.TransientsPerS / rateHz ? 0.4 * _random.NextDouble() - 0.2 : 0);
            double tone = mains.LevelPercent / 100 * _envelope * Phasor.FromCycles(mains.ToneHz * timeS).Imaginary;
            sample = (float)(FundamentalAmplitude * (Voltage(timeS) + tone + _transient + noise * Gaussian()));
        }
    }

    private bool IsKeyed(double timeS)
    {
        while (_pulses.TryPeek(out var pulse) && pulse.EndS <= timeS)
        {
            _pulses.Dequeue();
        }

        return _pulses.TryPeek(out var next) && next.StartS <= timeS;
    }

    private double Voltage(double timeS)
    {
        var harmonic = Phasor.FromCycles(mains.MainsHz * timeS);
        var twoOrdersUp = harmonic * harmonic;
        double voltage = harmonic.Imaginary;
        for (int i = 0; i < _oddHarmonics.Length && (2 * i + 3) * mains.MainsHz < 0.47 * mains.SampleRateHz; i++)
        {
            harmonic *= twoOrdersUp;
            voltage += _oddHarmonics[i] * harmonic.Imaginary;
        }

        return voltage;
    }

    private double Gaussian() =>
        Math.Sqrt(-2 * Math.Log(1 - _random.NextDouble())) * double.CosPi(2 * _random.NextDouble());
}
