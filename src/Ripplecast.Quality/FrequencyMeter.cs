using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Measures the mains frequency over each ten seconds of an interval, from the cycles that the tracker has counted.
/// </summary>
internal sealed class FrequencyMeter(FrontEnd frontEnd)
{
    public const double BlockS = 10;

    /// <summary>
    /// The first and the last block of an input are cut short. A shorter one than this is too unsure.
    /// </summary>
    private const double ShortestBlockS = 1;

    private readonly List<double> _frequenciesHz = [];
    private double? _blockStartS;
    private double _blockEndS;
    private bool _isSpoilt;

    /// <param name="timeS">How far the input has been measured.</param>
    /// <param name="intervalStartS">The blocks are counted from here.</param>
    /// <param name="isSound">False if the phase cannot be followed here, as after a gap.</param>
    public void Advance(double timeS, double intervalStartS, bool isSound)
    {
        if (timeS >= _blockEndS)
        {
            CloseBlock(timeS);
        }

        if (_blockStartS is null)
        {
            _blockStartS = timeS;
            _blockEndS = intervalStartS + BlockS * (Math.Floor((timeS - intervalStartS) / BlockS) + 1);
        }

        _isSpoilt |= !isSound;
    }

    /// <summary>Ends an interval, and returns its frequencies.</summary>
    public double[] Take(double timeS)
    {
        CloseBlock(timeS);
        double[] frequenciesHz = [.. _frequenciesHz];
        _frequenciesHz.Clear();
        return frequenciesHz;
    }

    private void CloseBlock(double endS)
    {
        if (_blockStartS is { } startS && !_isSpoilt && endS - startS >= ShortestBlockS)
        {
            long last = Math.Min((long)(endS * frontEnd.StepRateHz), frontEnd.Steps - 1);
            _frequenciesHz.Add(frontEnd.Mains.MeanFrequencyHz((long)(startS * frontEnd.StepRateHz), last));
        }

        _blockStartS = null;
        _isSpoilt = false;
    }
}
