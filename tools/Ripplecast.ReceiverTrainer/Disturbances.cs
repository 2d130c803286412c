namespace Ripplecast.ReceiverTrainer;

/// <summary>
/// Simulated disturbances. The recordings reach only 500 Hz and hold few strong swells, so these fill in what they
/// lack. Amplitudes are shares of the fundamental.
/// </summary>
internal sealed class Disturbances(Random random, MainsWave wave)
{
    private readonly double _nominalHz = wave.NominalHz;

    /// <summary>Adds white noise, given its rms in 1 Hz.</summary>
    public void AddNoise(double noise)
    {
        double deviation = noise * Math.Sqrt(wave.RateHz / 2.0);
        wave.Change(0, wave.LengthS, (sample, _) => sample + deviation * random.Gaussian());
    }

    /// <summary>Adds switching transients, and bursts of them as from an arcing contact.</summary>
    public void AddTransients()
    {
        double size = random.LogUniform(0.02, 0.3);
        foreach (double timeS in random.Times(random.LogUniform(0.05, 3), wave.LengthS))
        {
            double amplitude = size * random.LogUniform(0.2, 1.5),
                ringHz = random.Uniform(0, wave.RateHz / 2.0);
            if (random.Chance(0.9))
            {
                const double decayPerS = 400,
                    lengthS = 0.02;
                double Ring(double sinceS) =>
                    amplitude * Math.Exp(-decayPerS * sinceS) * Math.Cos(Math.Tau * ringHz * sinceS);
                wave.Change(timeS, lengthS, (sample, sinceS) => sample + Ring(sinceS));
            }
            else
            {
                wave.Change(timeS, random.LogUniform(0.03, 1), (sample, _) =>
                    sample + amplitude / 3 * random.Gaussian()
                );
            }
        }
    }

    public void AddDips()
    {
        foreach (double timeS in random.Times(random.LogUniform(0.01, 0.1), wave.LengthS))
        {
            double remaining = random.Uniform(0.65, 0.97);
            wave.Change(timeS, random.LogUniform(0.04, 0.6), (sample, _) => remaining * sample);
        }
    }

    public void AddAppliances()
    {
        double size = random.LogUniform(0.002, 0.02);
        foreach (double timeS in random.Times(random.LogUniform(0.01, 0.15), wave.LengthS))
        {
            Appliance(size * random.LogUniform(0.3, 1.5))(timeS, timeS + SwellLengthS());
        }
    }

    /// <summary>
    /// Adds a load or a burst of tone that ends before a telegram, where it can pass for the start pulse.
    /// </summary>
    public void AddFalseStart(SentTelegram telegram)
    {
        var protocol = telegram.Protocol;
        double toS = telegram.OffsetS - random.Uniform(0.5, 6) * protocol.PitchS;
        double fromS = toS - protocol.StartS * random.LogUniform(0.3, 5);
        double amplitude = telegram.LevelPercent / 100 * random.LogUniform(0.4, 1.6),
            offset = random.NextDouble();
        if (telegram.IsOnHarmonic)
        {
            Appliance(2 * amplitude)(fromS, toS);
            return;
        }

        var wander = random.Wander(random.LogUniform(0.1, 2), wave.LengthS);
        wave.Add(
            fromS,
            toS,
            timeS => amplitude * Math.Exp(0.3 * wander(timeS)),
            timeS => telegram.FrequencyHz * timeS + offset
        );
    }

    /// <summary>Adds the ring of a switching load, in a telegram's start pulse or just before it.</summary>
    public void AddRing(SentTelegram telegram)
    {
        double lengthS = random.LogUniform(0.08, 0.35),
            fromS = telegram.OffsetS + random.Uniform(-0.8, telegram.Protocol.StartS);
        double peak = telegram.LevelPercent / 100 * random.LogUniform(0.7, 4);
        double ringHz = telegram.FrequencyHz + (random.Chance(0.5) ? 0 : random.Uniform(-4, 4)),
            offset = random.NextDouble();
        wave.Add(
            fromS,
            fromS + lengthS,
            timeS => peak * Math.Pow(double.SinPi((timeS - fromS) / lengthS), 2),
            timeS => ringHz * timeS + offset
        );
    }

    /// <summary>Draws a load that changes the odd harmonics. The result runs it from one time to another.</summary>
    public Action<double, double> Appliance(double size)
    {
        double slope = random.Uniform(0, 0.7),
            sag = random.Chance(0.7) ? size * random.Uniform(0.1, 1.5) : 0;
        var harmonics = Enumerable
            .Range(1, 13)
            .Select(half => 2 * half + 1)
            .Where(order => order * _nominalHz < 0.47 * wave.RateHz)
            .Select(order =>
                (
                    Order: order,
                    Amplitude: size * random.Uniform(0.3, 1) * Math.Pow(order / 3.0, -slope),
                    Phase: random.NextDouble()
                )
            )
            .ToList();
        return (fromS, toS) =>
        {
            wave.Change(fromS, toS - fromS, (sample, _) => (1 - sag) * sample);
            foreach (var (order, amplitude, phase) in harmonics)
            {
                wave.Add(fromS, toS, _ => amplitude, timeS => order * wave.CyclesAt(timeS) + phase);
            }
        };
    }

    /// <summary>
    /// Adds a machine whose tone comes and goes near a frequency, with an inrush, soft edges or a drift.
    /// </summary>
    public void AddSwells(double frequencyHz)
    {
        double size = random.LogUniform(0.0005, 0.015);
        double drift = random.LogUniform(0.04, 0.5);
        double driftCycles = random.LogUniform(0.02, 1);
        double riseS = random.LogUniform(0.01, 0.5),
            inrush = random.Chance(0.4) ? random.Uniform(0, 1.5) : 0;
        bool isLocked = random.Chance(0.5);
        var level = random.Wander(random.LogUniform(0.4, 3), wave.LengthS);
        var phase = random.Wander(random.LogUniform(0.7, 4), wave.LengthS);
        foreach (double fromS in random.Times(random.LogUniform(0.01, 0.25), wave.LengthS))
        {
            double toS = fromS + SwellLengthS();
            double amplitude = size * random.LogUniform(0.6, 1.5);
            double offset = random.NextDouble();
            double Amplitude(double timeS) =>
                amplitude
                * Math.Exp(drift * level(timeS))
                * Math.Clamp(Math.Min(timeS - fromS, toS - timeS) / riseS + 0.5, 0, 1)
                * (1 + inrush * Math.Exp(-4 * Math.Abs(timeS - fromS)));
            double Cycles(double timeS) =>
                frequencyHz * (isLocked ? wave.CyclesAt(timeS) / _nominalHz : timeS)
                + offset
                + driftCycles * phase(timeS);
            wave.Add(fromS - riseS, toS + riseS, Amplitude, Cycles);
        }
    }

    /// <summary>Adds noise in a narrow band, which swells and fades all the time.</summary>
    public void AddNarrowNoise(double frequencyHz)
    {
        double size = random.LogUniform(0.0003, 0.008),
            changeS = random.LogUniform(0.1, 2);
        foreach (double quarter in (double[])[0, 0.25])
        {
            var (slow, fast) = (
                random.Wander(changeS, wave.LengthS),
                random.Wander(changeS * random.Uniform(0.1, 0.7), wave.LengthS)
            );
            wave.Add(
                0,
                wave.LengthS,
                timeS => size * (slow(timeS) + 0.4 * fast(timeS)),
                timeS => frequencyHz * timeS + quarter
            );
        }
    }

    /// <summary>Adds a drive whose tone never stops, and wanders by some hertz around a frequency.</summary>
    public void AddDrive(double frequencyHz, double amplitude, double wanderHz)
    {
        double changeS = random.LogUniform(1, 20);
        var phase = random.Wander(changeS, wave.LengthS);
        wave.Add(0, wave.LengthS, _ => amplitude, timeS => frequencyHz * timeS + wanderHz * changeS * phase(timeS));
    }

    /// <summary>Clips the peaks, which mirrors every tone about the harmonics.</summary>
    public void Clip()
    {
        float limit = (float)random.Uniform(0.55, 1);
        wave.Change(0, wave.LengthS, (sample, _) => Math.Clamp(sample, -limit, limit));
    }

    /// <summary>
    /// A third of the swells are about as long as Decabit's unbroken word, since those are the hard ones.
    /// </summary>
    private double SwellLengthS() => random.Chance(1 / 3.0) ? random.Uniform(3.2, 4) : random.LogUniform(0.3, 10);
}
