using System.Numerics;
using Ripplecast.Signals;

namespace Ripplecast.Telegrams.Bands;

/// <summary>The recent past of one tone's band, a sample a step, with the mains harmonics taken out.</summary>
internal sealed class Baseband
{
    /// <summary>An ordinary notch would cancel a pulse that is this near to a harmonic.</summary>
    public const double HarmonicReachHz = 3;

    private readonly FrontEnd _frontEnd;
    private readonly ToneBand _band;
    private readonly BandFilter _filter;
    private readonly List<HarmonicCanceller> _cancellers = [];
    private readonly int _retuneSteps;

    public Baseband(FrontEnd frontEnd, ToneBand band, long firstStep, double historyS)
    {
        (_frontEnd, _band, FirstStep) = (frontEnd, band, firstStep);
        _filter = new BandFilter(frontEnd.RateHz, band.CentreHz, band.HalfWidthHz);
        _retuneSteps = (int)(0.25 * RateHz);
        Samples = new History<Complex>((int)(historyS * RateHz), firstStep);
        SearchRange = band.SearchRange(50);
    }

    public History<Complex> Samples { get; }

    public long FirstStep { get; }

    public double RateHz => _frontEnd.StepRateHz;

    public MainsTracker Mains => _frontEnd.Mains;

    public double StartS => FirstStep / RateHz;

    public double EndS => Samples.End / RateHz;

    /// <summary>Where the tone may be, with the mains as it is now.</summary>
    public (double LowHz, double HighHz) SearchRange { get; private set; }

    /// <summary>The steps of an interval that have been taken. The last is after the first.</summary>
    public (long First, long Last) StepsOf(Interval interval)
    {
        long last = Math.Min((long)(interval.EndS * RateHz), Samples.End - 1);
        return (Math.Min((long)(interval.StartS * RateHz) + 1, last - 1), last);
    }

    /// <summary>
    /// The mean mains frequency over an interval. It is limited, because it is noise while the mains is off.
    /// </summary>
    public double MainsHzOver(Interval interval)
    {
        var (first, last) = StepsOf(interval);
        return Math.Clamp(Mains.MeanFrequencyHz(first, last), 45, 65);
    }

    /// <summary>
    /// How long the mains took for so many cycles. Beyond the present it is taken to keep its frequency.
    /// </summary>
    public double SecondsFor(double cycles, double fromS)
    {
        double roughS = cycles / MainsHzOver(Interval.From(fromS, cycles / 55));
        return cycles / MainsHzOver(Interval.From(fromS, roughS));
    }

    /// <summary>Takes the next step, if the front end has.</summary>
    public bool TryAdvance()
    {
        long step = Samples.End;
        if (step >= _frontEnd.Steps)
        {
            return false;
        }

        if (step % _retuneSteps == 0 && step >= 2 * _retuneSteps)
        {
            Retune(Mains.MeanFrequencyHz(step - _retuneSteps, step));
        }

        var sample = _frontEnd.Read(_filter, step);
        var fundamental = Mains.Phasors[step];
        var mainsTurn = fundamental.Scaled(1 / (fundamental.Amplitude() + 1e-30));
        foreach (var canceller in _cancellers)
        {
            sample = canceller.Cancel(sample, mainsTurn);
        }

        Samples.Append(sample);
        return true;
    }

    /// <summary>Keeps a canceller on every harmonic that gets through the filter.</summary>
    private void Retune(double mainsHz)
    {
        if (mainsHz is not (> 45 and < 65))
        {
            return;
        }

        SearchRange = _band.SearchRange(mainsHz);
        double reachHz = _band.HalfWidthHz + BandFilter.TransitionHz;
        int lowest = (int)Math.Ceiling((_band.CentreHz - reachHz) / mainsHz);
        int highest = (int)((_band.CentreHz + reachHz) / mainsHz);
        for (int i = _cancellers.Count - 1; i >= 0; i--)
        {
            // The margin keeps a harmonic at the very edge from coming and going.
            if (Math.Abs(_cancellers[i].Order * mainsHz - _band.CentreHz) > reachHz + 5)
            {
                _cancellers.RemoveAt(i);
            }
        }

        for (int order = lowest; order <= highest; order++)
        {
            double harmonicHz = order * mainsHz;
            CancellerOf(order).SparesPulses =
                harmonicHz > SearchRange.LowHz - HarmonicReachHz && harmonicHz < SearchRange.HighHz + HarmonicReachHz;
        }
    }

    private HarmonicCanceller CancellerOf(int order)
    {
        foreach (var canceller in _cancellers)
        {
            if (canceller.Order == order)
            {
                return canceller;
            }
        }

        _cancellers.Add(new HarmonicCanceller(order, RateHz));
        return _cancellers[^1];
    }
}
