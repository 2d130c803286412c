using Ripplecast.Telegrams;

namespace Ripplecast.ReceiverTrainer;

/// <summary>A telegram that was put on the mains.</summary>
internal sealed record SentTelegram(
    Protocol Protocol,
    double OffsetS,
    string Bits,
    double FrequencyHz,
    double LevelPercent,
    bool IsOnHarmonic
);

/// <summary>
/// A simulated transmitter. Only one real one is at hand, so its faults are drawn from wide ranges: slow edges, pulses
/// that are too long or short, a late copy from another substation, fading, and a phase that runs on, wanders or
/// restarts.
/// </summary>
internal sealed class Utility(Random random, MainsWave wave, Protocol protocol, double toneHz, double level)
{
    private readonly double _nominalHz = wave.NominalHz;
    private readonly bool _isToneLocked =
        random.Chance(0.4) || (Math.Abs(Math.IEEERemainder(toneHz, wave.NominalHz)) < 1 && random.Chance(0.7));
    private readonly bool _countsCycles = random.Chance(0.4);
    private readonly bool _restartsPhase = random.Chance(0.15);
    private readonly double _riseS = random.Chance(0.75)
        ? random.LogUniform(0.003, 0.015)
        : random.Uniform(0.015, Math.Min(0.1, protocol.PulseS / 6 + 0.001));
    private readonly double _widthErrorS = random.Chance(0.3) ? random.Uniform(-0.025, 0.025) : 0;
    private readonly double _echo = random.Chance(0.15) ? random.Uniform(0.05, 0.35) : 0;
    private readonly double _echoDelayS = random.Uniform(0.1, 0.5) * Math.Min(1, protocol.PulseS);
    private readonly double _echoPhase = random.NextDouble();
    private readonly double _jitterS = random.Chance(0.3) ? random.Uniform(0, 0.008) : 0;
    private readonly double _stretch =
        1 + (random.Chance(0.2) ? random.Uniform(-1, 1) * Math.Min(0.003, 0.2 / protocol.Slots) : 0);
    private readonly double _fading = random.Chance(0.35) ? random.LogUniform(0.02, 0.35) : 0;
    private readonly double _droop = random.Chance(0.15) ? random.Uniform(-0.05, 0.1) : 0;
    private readonly double _phaseWanderCycles = random.Chance(0.25) ? random.LogUniform(0.02, 0.5) : 0;
    private readonly Func<double, double> _fade = random.Wander(
        random.LogUniform(1, 4) * Math.Max(4, protocol.DurationS / 6),
        wave.LengthS
    );
    private readonly Func<double, double> _phaseWander = random.Wander(random.LogUniform(4, 30), wave.LengthS);

    /// <summary>
    /// Sends telegrams through the whole wave. Some utilities send most of them in trains, with short pauses.
    /// </summary>
    /// <param name="addPulse">Takes the place of the tone, for a load that keeps the raster.</param>
    public List<SentTelegram> Send(Action<double, double>? addPulse = null)
    {
        var sent = new List<SentTelegram>();
        double usualPauseS = random.LogUniform(3, 90),
            lengthS = 1.08 * protocol.DurationS;
        double trainShare = random.Chance(0.3) ? random.Uniform(0.5, 0.95) : 0;
        double NextStartS(double lastS) =>
            random.Chance(trainShare)
                ? TimeAt(lastS, protocol.DurationS + protocol.GapS) + random.LogUniform(0.05, 1.5)
                : lastS + lengthS + 1 + usualPauseS * random.Uniform(0.1, 1.9);

        double startS = random.Chance(0.15) ? random.Uniform(-protocol.DurationS, 0) : random.LogUniform(2, 100);
        for (; startS + lengthS + 1 < wave.LengthS; startS = NextStartS(startS))
        {
            string bits = sent.Count > 0 && random.Chance(0.15) ? sent[^1].Bits : DrawBits();
            foreach (var (fromS, toS) in Pulses(bits))
            {
                double jitterS = _jitterS * random.Gaussian();
                (addPulse ?? AddPulse)(TimeAt(startS, fromS) + jitterS, TimeAt(startS, toS) + jitterS + _widthErrorS);
            }

            double frequencyHz =
                (ToneCyclesAt(startS + protocol.DurationS) - ToneCyclesAt(startS)) / protocol.DurationS;
            bool isOnHarmonic = Math.Abs(Math.IEEERemainder(frequencyHz, wave.MeanHz)) < 3;
            sent.Add(new SentTelegram(protocol, startS, bits, frequencyHz, 100 * level, isOnHarmonic));
        }

        return sent;
    }

    /// <summary>
    /// Words of few runs are drawn more often than utilities send them, because they are the hard ones.
    /// </summary>
    private string DrawBits()
    {
        const double sparseShare = 0.15,
            unbrokenShare = 0.15;
        int usualOnes = (int)Math.Ceiling(protocol.Slots * random.Uniform(0.1, 0.55));
        int ones = protocol.Ones ?? (random.Chance(sparseShare) ? random.Next(1, 5) : usualOnes);
        char[] bits = [.. Enumerable.Range(0, protocol.Slots).Select(slot => slot < ones ? '1' : '0')];
        if (protocol.Ones is null || !random.Chance(unbrokenShare))
        {
            random.Shuffle(bits);
            return new string(bits);
        }

        int shift = random.Chance(0.5) ? 0 : random.Next(protocol.Slots);
        return new string([.. bits[shift..], .. bits[..shift]]);
    }

    /// <summary>From and to, in seconds of the raster. Pulses that touch are joined.</summary>
    private List<(double FromS, double ToS)> Pulses(string bits)
    {
        List<(double FromS, double ToS)> pulses = [(0, protocol.StartS)];
        foreach (
            double fromS in Enumerable
                .Range(0, bits.Length)
                .Where(slot => bits[slot] == '1')
                .Select(protocol.SlotStartS)
        )
        {
            if (fromS - pulses[^1].ToS < 1e-6)
            {
                pulses[^1] = (pulses[^1].FromS, fromS + protocol.PulseS);
            }
            else
            {
                pulses.Add((fromS, fromS + protocol.PulseS));
            }
        }

        return pulses;
    }

    private double TimeAt(double startS, double rasterS) =>
        _countsCycles ? wave.TimeOf(wave.CyclesAt(startS) + rasterS * wave.NominalHz) : startS + _stretch * rasterS;

    private double ToneCyclesAt(double timeS) =>
        _isToneLocked ? toneHz / _nominalHz * wave.CyclesAt(timeS) : toneHz * timeS;

    private void AddPulse(double fromS, double toS)
    {
        double phase = _restartsPhase ? random.NextDouble() : 0;
        double Step(double sinceS) => sinceS > 0 ? 1 - Math.Exp(-sinceS / _riseS) : 0;
        double Amplitude(double timeS) =>
            level
            * Math.Exp(_fading * _fade(timeS))
            * (Step(timeS - fromS) - Step(timeS - toS))
            * (1 + _droop * Math.Exp(-2 * Math.Max(0, timeS - fromS)));
        double Cycles(double timeS) => ToneCyclesAt(timeS) + phase + _phaseWanderCycles * _phaseWander(timeS);
        double endS = toS + 6 * _riseS;
        wave.Add(fromS, endS, Amplitude, Cycles);
        if (_echo > 0)
        {
            double Echo(double timeS) => _echo * Amplitude(timeS - _echoDelayS);
            wave.Add(fromS + _echoDelayS, endS + _echoDelayS, Echo, timeS => Cycles(timeS) + _echoPhase);
        }
    }
}
