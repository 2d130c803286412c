using System.Numerics;

namespace Ripplecast.Signals;

/// <summary>
/// Decimates the input and tracks the mains on a grid of steps, at which any other band can be read as well.
/// </summary>
/// <remarks>
/// Push at most <see cref="MostSamplesPerPush"/> samples, then call <see cref="TryStep"/> until it returns false.
/// </remarks>
public sealed class FrontEnd
{
    /// <summary>The largest block that <see cref="Push"/> takes.</summary>
    public const int MostSamplesPerPush = 8192;

    private readonly Decimator _decimator;
    private readonly BandFilter _mainsFilter;

    /// <param name="inputRateHz">Samples a second of the input.</param>
    /// <param name="topHz">The highest frequency of interest.</param>
    /// <param name="leastStepRateHz">
    /// Steps a second: at least the widest band's width plus one filter transition.
    /// </param>
    /// <param name="sampleHistoryS">How far back <see cref="Samples"/> reaches.</param>
    /// <param name="stepHistoryS">How far back the mains is remembered.</param>
    public FrontEnd(
        double inputRateHz,
        double topHz,
        double leastStepRateHz,
        double sampleHistoryS,
        double stepHistoryS
    )
    {
        _decimator = new Decimator(inputRateHz, topHz);
        SamplesPerStep = Math.Max(1, (int)(RateHz / leastStepRateHz));
        StepRateHz = RateHz / SamplesPerStep;
        Samples = new History<float>((int)((sampleHistoryS + 1) * RateHz) + MostSamplesPerPush);
        Mains = new MainsTracker(StepRateHz, (int)((stepHistoryS + 1) * StepRateHz));
        _mainsFilter = new BandFilter(RateHz, MainsTracker.CentreHz, MainsTracker.HalfWidthHz);
    }

    /// <summary>The decimated input.</summary>
    public History<float> Samples { get; }

    /// <summary>The rate of <see cref="Samples"/>.</summary>
    public double RateHz => _decimator.OutputRateHz;

    /// <summary>Decimated samples from one step to the next.</summary>
    public int SamplesPerStep { get; }

    /// <summary>Steps a second. Step n stands n / StepRateHz seconds into the input.</summary>
    public double StepRateHz { get; }

    /// <summary>How many steps have been taken.</summary>
    public long Steps => Mains.Phasors.End;

    /// <summary>The mains at each step.</summary>
    public MainsTracker Mains { get; }

    /// <summary>Takes input samples, full scale being 1.</summary>
    public void Push(ReadOnlySpan<float> samples)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(samples.Length, MostSamplesPerPush);
        _decimator.Process(samples, Samples);
    }

    /// <summary>Takes the next step if its samples have arrived.</summary>
    public bool TryStep()
    {
        long index = Steps * SamplesPerStep;
        if (index + _mainsFilter.LookAhead > Samples.End)
        {
            return false;
        }

        Mains.Append(_mainsFilter.At(Samples, index), Samples, index);
        return true;
    }

    /// <summary>A band at a step that has been taken.</summary>
    public Complex Read(BandFilter band, long step) => band.At(Samples, step * SamplesPerStep);
}
