using Ripplecast.Signals;

namespace Ripplecast.Quality;

/// <summary>
/// Hands each cycle of a mains that has been found to the single meters, and gathers their results into intervals.
/// </summary>
internal sealed class MainsAnalysis
{
    /// <summary>The decimator spreads the splice of a gap over less than this to each side.</summary>
    private const double SpliceS = 0.005;

    /// <summary>After a gap the tracker needs this long to give the right frequency again.</summary>
    private const double RelockS = 1;

    /// <summary>Below this voltage the tracked phase is not to be trusted.</summary>
    private const double LeastTrackedPercent = 20;

    private readonly FrontEnd _frontEnd;
    private readonly ReferenceLevel _reference = new();
    private readonly EventDetector _events;
    private readonly SpliceDetector _splices;
    private readonly FrequencyMeter _frequency;
    private readonly WindowMeter _windows;
    private readonly Flickermeter _flicker;
    private readonly FlickerSeverity _severity = new();
    private readonly double _nominalHz;
    private readonly double _startS;
    private double _lastGapS = double.NegativeInfinity;
    private int _gaps;

    public MainsAnalysis(FrontEnd frontEnd, Cycle first, QualityOptions options)
    {
        _frontEnd = frontEnd;
        _startS = first.StartS;
        _nominalHz = MainsTracker.NominalHz(frontEnd.Mains.FrequencyHz);
        _reference.Restart(first.Rms);
        _events = new EventDetector(frontEnd.Samples, _reference);
        _splices = new SpliceDetector(frontEnd.Samples);
        _frequency = new FrequencyMeter(frontEnd);
        _windows = new WindowMeter(frontEnd, _reference, _nominalHz);
        _flicker = new Flickermeter(first, _nominalHz, Lamp.For(options.NominalVoltageAt(_nominalHz)));
    }

    public double? PresentRms => _windows.PresentRms;

    public VoltageEvent? OpenEvent => _events.OpenEvent;

    /// <summary>Whether the splice of a gap reaches back into a cycle, or lies before it.</summary>
    public static bool HasReached(Cycle cycle, double gapS) => gapS - SpliceS < cycle.StartS + cycle.LengthS;

    /// <param name="gapS">When samples were lost.</param>
    /// <param name="untilS">Until when placeholders stand in for them.</param>
    public void AddGap(double gapS, double untilS)
    {
        // Several cycles in a row see one splice, and the source may report it too.
        const double sameGapS = 0.1;
        _gaps += gapS - _lastGapS > sameGapS ? 1 : 0;
        _lastGapS = Math.Max(_lastGapS, untilS);
    }

    public void Add(Cycle cycle, double intervalStartS, QualityOptions options, ICollection<QualityResult> results)
    {
        FollowScale(options.NominalVoltageAt(_nominalHz) / options.FullScaleV, cycle);
        if (_splices.IsSpliced(cycle) && _reference.PercentOf(cycle.Rms) >= LeastTrackedPercent)
        {
            double splicedS = cycle.StartS + SpliceDetector.LengthCycles * cycle.LengthS;
            AddGap(splicedS, splicedS);
        }

        double sinceGapS = cycle.StartS - _lastGapS,
            percent = _reference.PercentOf(cycle.Rms);
        if (sinceGapS > SpliceS)
        {
            _events.Add(cycle, results);
        }

        _frequency.Advance(
            cycle.StartS,
            intervalStartS,
            isSound: sinceGapS > RelockS && percent >= LeastTrackedPercent
        );
        if (sinceGapS > RelockS)
        {
            _windows.Add(cycle, options.SignallingTonesHz);
        }
        else
        {
            _windows.Restart();
        }

        double sensation = _flicker.Add(_frontEnd.Samples, cycle, isInterrupted: percent < LeastTrackedPercent);
        if (Math.Min(sinceGapS, cycle.StartS - _startS) > Flickermeter.SettlingS)
        {
            _severity.Add(sensation);
        }
    }

    /// <summary>Reports the event that is under way when the input ends.</summary>
    public void CloseEvent(double endS, ICollection<QualityResult> results) => _events.Close(endS, results);

    /// <summary>Reports an interval, unless nothing was measured in it.</summary>
    public void CloseInterval(double startS, double endS, QualityOptions options, ICollection<QualityResult> results)
    {
        // The first interval lacks the moments in which the mains was found. A live interval follows the clock, and not
        // the samples.
        const double wholeShare = 0.99;
        bool isWhole = endS - Math.Max(startS, _startS) >= wholeShare * QualityInterval.WholeS;
        var (events, isFlagged) = _events.TakeInterval();
        var (pst, plt) = _severity.Take(countsForPlt: isWhole && !isFlagged);
        double[] frequenciesHz = _frequency.Take(endS);
        if (_windows.Take(options) is { } interval)
        {
            results.Add(
                interval with
                {
                    OffsetS = startS,
                    DurationS = endS - startS,
                    FrequencyHz = frequenciesHz.Length == 0 ? null : frequenciesHz.Average(),
                    FrequenciesHz = frequenciesHz,
                    NominalHz = _nominalHz,
                    Pst = pst,
                    Plt = plt,
                    Flagged = isFlagged,
                    Events = events,
                    Gaps = _gaps,
                }
            );
        }

        _gaps = 0;
    }

    /// <summary>A new scale changes what counts as 100%, and the voltage has not changed with it.</summary>
    private void FollowScale(double? nominalRms, Cycle cycle)
    {
        if (nominalRms != _reference.NominalRms)
        {
            _events.Abandon();
            bool isSupplied = _reference.PercentOf(cycle.Rms) >= LeastTrackedPercent;
            _reference.Restart(isSupplied ? cycle.Rms : _reference.Rms);
            _reference.NominalRms = nominalRms;
        }
    }
}
