using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Measures the power quality of one phase by the methods of IEC 61000-4-30, -4-7 and -4-15, in fixed memory. How the
/// samples are cut into blocks never changes the result.
/// </summary>
public sealed class QualityMeter
{
    /// <summary>The lowest sample rate.</summary>
    public const int LowestRateHz = 400;

    /// <summary>The highest sample rate.</summary>
    public const int HighestRateHz = 384_000;

    /// <summary>The subgroup of the 40th harmonic of a 60 Hz grid that runs 4% fast ends here.</summary>
    internal const double TopHz = 2505;

    /// <summary>The bins of a lower tone would reach the fundamental.</summary>
    internal const double LowestToneHz = 80;

    /// <summary>
    /// Cycles are measured this long after they arrive. The tracker's frequency, a mean over half a second, is then
    /// centred on them, and the waveform after the start of an event is already there.
    /// </summary>
    private const double LagS = 0.25;

    /// <summary>
    /// The tracker finds the mains once it has been steady for half a second. Measuring starts inside that time.
    /// </summary>
    private const double LookBackS = 0.4;

    private readonly FrontEnd _frontEnd;
    private readonly Queue<(double FromS, double UntilS)> _gapsS = [];
    private CycleTracker? _cycles;
    private MainsAnalysis? _analysis;
    private double _measuredUntilS;
    private long _sampleCount;

    /// <exception cref="ArgumentException">The rate or an option is out of range.</exception>
    public QualityMeter(int sampleRateHz, QualityOptions options)
    {
        if (sampleRateHz is < LowestRateHz or > HighestRateHz)
        {
            throw new ArgumentException(
                $"the sample rate is {sampleRateHz} Hz, but must be from {LowestRateHz} to {HighestRateHz} Hz"
            );
        }

        SampleRateHz = sampleRateHz;
        Options = options;
        _frontEnd = new FrontEnd(
            sampleRateHz,
            TopHz,
            leastStepRateHz: 100,
            sampleHistoryS: 1,
            stepHistoryS: FrequencyMeter.BlockS + 1
        );
    }

    /// <summary>Samples a second of the input.</summary>
    public int SampleRateHz { get; }

    /// <summary>
    /// A change holds from the next cycle on. The lamp stays the one that was chosen when the mains was found.
    /// </summary>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public QualityOptions Options
    {
        get;
        set
        {
            value.Validate();
            field = value;
        }
    }

    /// <summary>How much input has been taken.</summary>
    public double ElapsedS => (double)_sampleCount / SampleRateHz;

    /// <summary>The mains as it is now.</summary>
    public MainsTracker Mains => _frontEnd.Mains;

    /// <summary>
    /// The RMS value of the last three seconds, as a share of full scale; null before that, and while the input clips.
    /// </summary>
    public double? PresentRms => _analysis?.PresentRms;

    /// <summary>The event that is under way, with its extreme and its duration so far; null if there is none.</summary>
    public VoltageEvent? OpenEvent => _analysis?.OpenEvent;

    /// <summary>When the interval that is under way began.</summary>
    public double IntervalStartS { get; private set; }

    /// <summary>
    /// When the interval that is under way will end: ten minutes after its start, unless it is moved to follow a clock.
    /// </summary>
    public double IntervalEndS
    {
        get;
        set => field = Math.Max(value, _measuredUntilS);
    } = QualityInterval.WholeS;

    /// <summary>
    /// Takes any number of samples, full scale being 1, and adds the intervals and events that end in them.
    /// </summary>
    public void Process(ReadOnlySpan<float> samples, ICollection<QualityResult> results)
    {
        _sampleCount += samples.Length;
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, FrontEnd.MostSamplesPerPush);
            _frontEnd.Push(samples[..count]);
            samples = samples[count..];
            while (_frontEnd.TryStep())
            {
                Step(results);
            }
        }
    }

    /// <summary>
    /// Says that samples were lost before the next one. The moments around that point are not measured.
    /// </summary>
    public void MarkGap() => _gapsS.Enqueue((ElapsedS, ElapsedS));

    /// <summary>
    /// Says that some of the next samples only stand in for unknown ones. They are a gap, and never an event.
    /// </summary>
    /// <param name="runs">
    /// Their places in the block that is processed next, in order and counted from its start.
    /// </param>
    public void MarkPlaceholders(IEnumerable<Range> runs)
    {
        foreach (var run in runs)
        {
            _gapsS.Enqueue(
                (ElapsedS + (double)run.Start.Value / SampleRateHz, ElapsedS + (double)run.End.Value / SampleRateHz)
            );
        }
    }

    /// <summary>Ends the input, and adds the event and the interval that are under way.</summary>
    public void Finish(ICollection<QualityResult> results)
    {
        MeasureUntil((_frontEnd.Samples.End - SincInterpolation.LookAhead) / _frontEnd.RateHz, results);
        _analysis?.CloseEvent(ElapsedS, results);
        _analysis?.CloseInterval(IntervalStartS, Math.Min(ElapsedS, IntervalEndS), Options, results);
    }

    private void Step(ICollection<QualityResult> results)
    {
        double nowS = (_frontEnd.Steps - 1) / _frontEnd.StepRateHz;
        if (_cycles is null && Mains.IsPresent)
        {
            _cycles = new CycleTracker(_frontEnd, nowS - LookBackS);
        }

        if (_cycles is not null)
        {
            MeasureUntil(nowS - LagS, results);
            return;
        }

        // Until there is a mains, intervals and gaps pass without a result.
        Advance(nowS - 2 * LookBackS, results);
        while (_gapsS.TryPeek(out var gap) && gap.UntilS < _measuredUntilS)
        {
            _gapsS.Dequeue();
        }
    }

    private void MeasureUntil(double endS, ICollection<QualityResult> results)
    {
        while (_cycles?.NextEndS < endS)
        {
            var cycle = _cycles.Next();
            Advance(cycle.StartS, results);
            _analysis ??= new MainsAnalysis(_frontEnd, cycle, Options);
            while (_gapsS.TryPeek(out var gap) && MainsAnalysis.HasReached(cycle, gap.FromS))
            {
                _analysis.AddGap(gap.FromS, gap.UntilS);
                _gapsS.Dequeue();
            }

            _analysis.Add(cycle, IntervalStartS, Options, results);
        }
    }

    private void Advance(double timeS, ICollection<QualityResult> results)
    {
        if (timeS >= IntervalEndS)
        {
            _analysis?.CloseInterval(IntervalStartS, IntervalEndS, Options, results);
            IntervalStartS = IntervalEndS;
            IntervalEndS += QualityInterval.WholeS;
        }

        _measuredUntilS = timeS;
    }
}
