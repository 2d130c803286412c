using Ripplecast.Signals;

namespace Ripplecast.ReceiverTrainer;

/// <summary>Mains with a fundamental of amplitude 1, to which telegrams and disturbances are added.</summary>
internal sealed class MainsWave
{
    private const double ClockRateHz = 50;

    /// <summary>The mains cycles counted so far, fifty times a second.</summary>
    private readonly double[] _cycles;

    private MainsWave(float[] samples, int rateHz, double[] cycles) =>
        (Samples, RateHz, _cycles) = (samples, rateHz, cycles);

    public float[] Samples { get; }

    public int RateHz { get; }

    public double LengthS => (double)Samples.Length / RateHz;

    public double MeanHz => (CyclesAt(LengthS - 1) - CyclesAt(1)) / (LengthS - 2);

    public double NominalHz => MainsTracker.NominalHz(MeanHz);

    /// <summary>The highest tone that the sample rate carries.</summary>
    public double TopHz => Math.Min(MainsSpectrum.TopHz, 0.45 * RateHz);

    /// <summary>A copy of recorded samples.</summary>
    public static MainsWave Of(ReadOnlySpan<float> recorded, int rateHz)
    {
        double lengthS = (double)recorded.Length / rateHz;
        var frontEnd = new FrontEnd(rateHz, topHz: 100, leastStepRateHz: 100, sampleHistoryS: 1, lengthS);
        for (int at = 0; at < recorded.Length; at += FrontEnd.MostSamplesPerPush)
        {
            frontEnd.Push(recorded[at..Math.Min(recorded.Length, at + FrontEnd.MostSamplesPerPush)]);
            while (frontEnd.TryStep()) { }
        }

        double CyclesAtTick(int tick)
        {
            double step = Math.Min(tick / ClockRateHz * frontEnd.StepRateHz, frontEnd.Steps - 2);
            return double.Lerp(
                frontEnd.Mains.Cycles[(long)step],
                frontEnd.Mains.Cycles[(long)step + 1],
                step - (long)step
            );
        }

        float scale = (float)(1 / frontEnd.Mains.MeanAmplitude(0, frontEnd.Steps));
        double[] cycles = [.. Enumerable.Range(0, (int)(lengthS * ClockRateHz) + 2).Select(CyclesAtTick)];
        return new MainsWave(Array.ConvertAll(recorded.ToArray(), sample => scale * sample), rateHz, cycles);
    }

    /// <summary>Mains with a wandering frequency and fluctuating harmonics, and as yet without noise.</summary>
    public static MainsWave Simulated(Random random, int rateHz, double lengthS)
    {
        const int highestOrder = 27;
        double meanHz = random.OneOf(50, 50, 50, 60) * (1 + (random.Chance(0.1) ? random.Uniform(-0.06, 0.04) : 0));
        var (wander, wanderHz) = (random.Wander(random.LogUniform(5, 60), lengthS), random.LogUniform(0.005, 0.08));
        var cycles = new double[(int)(lengthS * ClockRateHz) + 2];
        for (int tick = 1; tick < cycles.Length; tick++)
        {
            cycles[tick] = cycles[tick - 1] + (meanHz + wanderHz * wander(tick / ClockRateHz)) / ClockRateHz;
        }

        var wave = new MainsWave(new float[(int)(lengthS * rateHz)], rateHz, cycles);
        double distortion = random.LogUniform(0.03, 0.25),
            fluctuation = random.LogUniform(0.005, 0.1);
        for (int order = 1; order <= highestOrder && order * meanHz < 0.47 * rateHz; order += 2)
        {
            double amplitude = order == 1 ? 1 : distortion / order * random.Uniform(0.1, 1);
            double phase = random.NextDouble();
            double swing = order == 1 ? fluctuation / 25 : fluctuation;
            var change = random.Wander(random.LogUniform(1, 6), lengthS);
            wave.Add(
                0,
                lengthS,
                timeS => amplitude * (1 + swing * change(timeS)),
                timeS => order * wave.CyclesAt(timeS) + phase
            );
        }

        return wave;
    }

    public double CyclesAt(double timeS)
    {
        double position = timeS * ClockRateHz;
        int tick = Math.Clamp((int)position, 0, _cycles.Length - 2);
        return double.Lerp(_cycles[tick], _cycles[tick + 1], position - tick);
    }

    /// <summary>When the mains has done so many cycles.</summary>
    public double TimeOf(double cycles)
    {
        double timeS = (cycles - _cycles[0]) / MeanHz;
        for (int round = 0; round < 4; round++)
        {
            timeS -= (CyclesAt(timeS) - cycles) / MeanHz;
        }

        return timeS;
    }

    /// <summary>
    /// Adds a sinusoid. Its amplitude and its phase, in cycles, are functions of time and are read every 5 ms.
    /// </summary>
    public void Add(double fromS, double toS, Func<double, double> amplitudeAt, Func<double, double> cyclesAt)
    {
        int blockLength = Math.Max(1, RateHz / 200),
            end = Math.Min(Samples.Length, (int)(toS * RateHz));
        int first = Math.Max(0, (int)(fromS * RateHz));
        double amplitude = amplitudeAt((double)first / RateHz),
            cycles = cyclesAt((double)first / RateHz);
        for (; first < end; first += blockLength)
        {
            double nextS = (double)(first + blockLength) / RateHz;
            double nextAmplitude = amplitudeAt(nextS);
            double nextCycles = cyclesAt(nextS);
            var (turn, step) = (Phasor.FromCycles(cycles), Phasor.FromCycles((nextCycles - cycles) / blockLength));
            for (int i = 0; i < blockLength && first + i < end; i++)
            {
                Samples[first + i] += (float)(
                    double.Lerp(amplitude, nextAmplitude, (double)i / blockLength) * turn.Imaginary
                );
                turn = turn.Times(step);
            }

            (amplitude, cycles) = (nextAmplitude, nextCycles);
        }
    }

    /// <summary>
    /// Replaces each sample of a stretch by a function of it and of the time since the stretch began.
    /// </summary>
    public void Change(double fromS, double lengthS, Func<float, double, double> change)
    {
        int first = Math.Max(0, (int)(fromS * RateHz));
        for (int i = first; i < Math.Min(Samples.Length, (fromS + lengthS) * RateHz); i++)
        {
            Samples[i] = (float)change(Samples[i], (double)(i - first) / RateHz);
        }
    }
}
