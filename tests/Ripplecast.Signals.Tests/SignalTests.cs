using System.Numerics;
using CsCheck;
using Ripplecast.Signals;

namespace Ripplecast.Tests.Signals;

public sealed class SignalTests
{
    [Theory]
    [InlineData(WindowShape.Hann, 0.5, 1.5)]
    [InlineData(WindowShape.Hamming, 0.54, 1.363)]
    [InlineData(WindowShape.Parzen, 0.375, 1.917)]
    public void Windows_have_their_textbook_gain_and_noise_bandwidth(
        WindowShape shape,
        double gain,
        double bandwidthBins
    )
    {
        double[] weights = WindowShapes.Weights(shape, 1024);
        Assert.Equal(gain, weights.Average(), 0.001);
        Assert.Equal(bandwidthBins, weights.Average(weight => weight * weight) / gain / gain, 0.002);
    }

    [Theory]
    [InlineData(44_100)]
    [InlineData(48_000)]
    [InlineData(192_000)]
    public void Decimation_keeps_a_tone_in_time_and_shuts_out_its_alias(int rateHz)
    {
        var decimator = new Decimator(rateHz, topHz: 1650);
        double aliasHz = decimator.OutputRateHz - 1000;
        var output = new History<float>(5000);
        decimator.Process(
            Samples(rateHz, 1, t => 0.3 * double.SinPi(2 * 1600 * t) + 0.6 * double.SinPi(2 * aliasHz * t)),
            output
        );
        AssertClose(
            Enumerable.Range(200, 2000).Select(i => 0.3 * double.SinPi(2 * 1600 * i / decimator.OutputRateHz)),
            output.Slice(200, 2000).ToArray().Select(sample => (double)sample),
            1e-4
        );
    }

    [Fact]
    public void Decimation_gives_the_same_bits_for_any_block_size()
    {
        float[] input = [.. Noise(40_000, seed: 1).Select(value => (float)value)];
        float[] Decimate(int blockSize)
        {
            var (decimator, output) = (new Decimator(48_000, 300), new History<float>(2000));
            foreach (var block in input.Chunk(blockSize))
            {
                decimator.Process(block, output);
            }

            return output.Slice(0, (int)output.End).ToArray();
        }

        ForAll(Gen.Int[1, 20_000], 30, blockSize => Assert.Equal(Decimate(input.Length), Decimate(blockSize)));
    }

    [Theory]
    [InlineData(47.0, 400)]
    [InlineData(50.02, 8000)]
    [InlineData(52.0, 44_100)]
    [InlineData(59.97, 1000)]
    public void Mains_is_found_and_measured(double mainsHz, int rateHz)
    {
        var mains = Track(
            Samples(rateHz, 3, t => 0.05 + 0.5 * double.SinPi(2 * mainsHz * t) + 0.05 * double.SinPi(6 * mainsHz * t)),
            rateHz
        );
        Assert.True(mains.IsPresent);
        Assert.Equal(mainsHz, mains.FrequencyHz, 0.001);
        Assert.Equal(0.5, mains.Amplitude, 0.001);
    }

    [Fact]
    public void Silence_noise_and_music_are_no_mains()
    {
        Assert.False(Track(new float[80_000], 4000).WasFound);
        Assert.False(Track([.. Noise(400_000, seed: 2, deviation: 0.2).Select(value => (float)value)], 4000).WasFound);
        Assert.False(
            Track(Samples(4000, 20, t => 0.5 * double.SinPi(880 * t) + 0.002 * double.SinPi(100 * t)), 4000).WasFound
        );
    }

    [Fact]
    public void The_sliding_spectrum_agrees_with_a_plain_dft()
    {
        float[] input = [.. Noise(400, seed: 3).Select(value => (float)value)];
        var history = new History<float>(400);
        input.CopyTo(history.Extend(400));
        var spectrum = new SlidingSpectrum(WindowShape.Hann, length: 100, size: 128, hop: 50, firstEnd: 100);
        spectrum.Advance(history);
        double[] window = WindowShapes.Weights(WindowShape.Hann, 100);
        var expected = Enumerable
            .Range(0, 64)
            .Select(bin =>
                Math.Pow(
                    2
                        * window
                            .Select(
                                (weight, i) =>
                                    weight * input[50 + i] * Complex.FromPolarCoordinates(1, -Math.Tau * bin * i / 128)
                            )
                            .Aggregate(Complex.Add)
                            .Magnitude
                        / window.Sum(),
                    2
                )
            );
        AssertClose(expected, spectrum.Advance(history).ToArray(), 1e-12);
    }

    [Fact]
    public void A_tone_is_refined_far_beyond_its_bin() =>
        ForAll(Gen.Select(Gen.Double[-0.45, 0.45], Gen.Double[-3, 3]), 50, drawn =>
        {
            var (offBins, phase) = drawn;
            double cycles = (9 + offBins) / 64;
            Complex[] samples =
            [
                .. Enumerable
                    .Range(0, 64)
                    .Select(i => Complex.FromPolarCoordinates(1.5, Math.Tau * cycles * i + phase)),
            ];
            var history = new History<Complex>(64);
            samples.CopyTo(history.Extend(64));
            var power = new SlidingSpectrum(WindowShape.Hann, 64, 64, 64, 64).Advance(history);
            double interpolated = ToneRefinement.Interpolate(power[8], power[9], power[10]);
            Assert.Equal(offBins, interpolated, 0.02);

            var tone = ToneRefinement.Fit(samples, (9 + interpolated) / 64);
            Assert.Equal(cycles, tone.CyclesPerSample, 1e-7);
            Assert.Equal(1.5, tone.Amplitude, 1e-6);
            Assert.Equal(phase, tone.PhaseRad, 1e-4);
        });

    [Theory]
    [InlineData(175.0)]
    [InlineData(183.33)]
    [InlineData(187.5)]
    public void Four_bins_hold_what_the_sinc_says_of_a_signalling_tone(double toneHz)
    {
        Complex[] band = [.. Enumerable.Range(0, 300).Select(i => 2 * Phasor.FromCycles(toneHz * i / 1000))];
        double share = Enumerable
            .Range((int)(toneHz / 5) - 1, 4)
            .Sum(bin => Math.Pow(MathNet.Numerics.Trig.Sinc(toneHz / 5 - bin), 2));
        Assert.Equal(2 * Math.Sqrt(share), SignallingVoltage.Measure(band, 1000, mainsHz: 50, toneHz), 0.002);
    }

    private static float[] Samples(int rateHz, int seconds, Func<double, double> at) =>
        [.. Enumerable.Range(0, seconds * rateHz).Select(i => (float)at((double)i / rateHz))];

    private static MainsTracker Track(float[] samples, int rateHz)
    {
        var frontEnd = new FrontEnd(rateHz, topHz: 190, leastStepRateHz: 100, sampleHistoryS: 1, stepHistoryS: 1);
        foreach (float[] block in samples.Chunk(1000))
        {
            frontEnd.Push(block);
            while (frontEnd.TryStep()) { }
        }

        return frontEnd.Mains;
    }
}
