namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Every pulse may be a start, under any protocol, so readings of one tone overlap. This lets each run to its end and
/// releases the one that explains most, preferring the shortest raster among equals.
/// </summary>
internal sealed class FrameArbiter(Baseband baseband, FrameJudge judge, bool isProtocolKnown, Allowance? readings)
{
    private const double SameStartS = 0.4;
    private const double EqualShare = 0.985;
    private const int MostOpenStarts = 400;

    /// <summary>After so many telegrams in a row of one raster, longer ones that begin alike are no longer waited for.</summary>
    private const int TelegramsUntilTrusted = 3;

    /// <summary>Below this a start pulse may well be noise, and its frame is not worth a report.</summary>
    private const double LeastReportedSnr = 30;

    /// <summary>
    /// What must follow a start, in pulses' energy over the noise, for its frame to be read: under the usual raster, or another.
    /// </summary>
    private const double LeastToneAfter = 35, LeastToneAfterStranger = 80;

    /// <summary>
    /// With every tone and all rasters to choose from, the pulses must add up to this much; on a tone that is in use, to less.
    /// </summary>
    private const double TellingSnr = 250, TellingSnrOnUsualTone = 100;

    /// <summary>Transmitters arrive with 0.5% and more as a rule, and appliances' own tones far below.</summary>
    private const double PlainLevelPercent = 0.3;

    private readonly RepeatMemory _repeats = new();
    private readonly SwellWatch _swell = new();
    private readonly List<StartPulse> _open = [];
    private readonly List<Verdict> _accepted = [];
    private readonly List<Verdict> _rejected = [];
    private Verdict? _lastFailure;
    private Protocol? _usualProtocol;
    private int _usualCount;
    private double _takenUntilS = double.MinValue;
    private double _reportedUntilS = double.MinValue;
    private double _rivalsUntilS;
    private bool _mayRelease;

    public bool IsBusy => _accepted.Count > 0 || _open.Exists(start => start.Snr > LeastReportedSnr);

    public Frame? LastTelegram { get; private set; }

    public void Add(StartPulse start)
    {
        bool IsTwin(StartPulse other) =>
            other.Protocol == start.Protocol && Math.Abs(other.TimeS - start.TimeS) < start.Protocol.PulseS / 4;
        if (start.TimeS > _takenUntilS && _open.Count < MostOpenStarts && !_open.Exists(IsTwin))
        {
            _open.Add(start);
        }
    }

    /// <summary>Judges the frames that have ended, or at the end of the input all, and releases what is settled.</summary>
    public void Advance(List<Frame> frames, bool isLast)
    {
        for (int i = 0; i < _open.Count; i++)
        {
            var start = _open[i];
            double elapsedS = baseband.EndS - start.TimeS;
            if (isLast || (elapsedS >= start.Protocol.DurationS && elapsedS >= judge.LongestS(start.Protocol, start.TimeS)))
            {
                _open.RemoveAt(i--);
                if (IsWorthReading(start))
                {
                    double idleSinceS = _accepted.Count > 0 ? _accepted[^1].EndS : _takenUntilS;
                    File(_repeats.Combine(judge.Judge(start, idleSinceS, IsExpected(start.Protocol))));
                }

                _mayRelease |= start.TimeS < _rivalsUntilS;
                i = -1;
            }
        }

        while (_mayRelease)
        {
            _mayRelease = _accepted.Count > 0 && TryRelease(frames);
        }

        if (_rejected.Count > 0 && _accepted.Count == 0)
        {
            ReportRejections(frames);
        }
    }

    /// <summary>A shorter start pulse within this frame's is another reading of the same start.</summary>
    private static double RivalsUntilS(Frame frame) => frame.OffsetS + Math.Max(SameStartS, frame.Protocol.StartS / 2);

    private bool IsExpected(Protocol protocol) => isProtocolKnown || protocol == _usualProtocol;

    /// <summary>A clear start of the expected raster is read in any case, so that its failure is reported.</summary>
    private bool IsWorthReading(StartPulse start) => IsExpected(start.Protocol)
        ? start.Snr > LeastReportedSnr || judge.ToneAfter(start) > LeastToneAfter
        : judge.ToneAfter(start) > LeastToneAfterStranger && (IsLikely(start) || readings?.TrySpend(1, baseband.EndS) != false);

    private bool IsLikely(StartPulse start) => LastTelegram is not null || UsualTones.Include(start.FrequencyHz, baseband.Mains.FrequencyHz)
        || 100 * start.Amplitude > PlainLevelPercent * baseband.Mains.Amplitude;

    private void File(Verdict verdict)
    {
        bool isExpected = IsExpected(verdict.Frame.Protocol);
        bool isBeyondChance = verdict.IsRepeat && verdict.Frame.Bits.Length >= RepeatMemory.SlotsBeyondChance;
        if (verdict.Frame.IsTelegram && !isBeyondChance && _swell.FollowsFailures(verdict.Frame))
        {
            verdict = verdict with
            {
                Frame = verdict.Frame with { Rejection = new Rejection("weak", "several frames as faint as this have just failed") },
            };
        }

        if (!verdict.Frame.IsTelegram)
        {
            _lastFailure = _lastFailure?.EndS > verdict.Frame.OffsetS && _lastFailure.Energy > verdict.Energy ? _lastFailure : verdict;
            _swell.NoteFailure(verdict.Frame);
        }
        else if (IsRemnantOfFailure(verdict))
        {
            return;
        }

        if (verdict.Frame.IsTelegram && (isExpected || IsTelling(verdict)))
        {
            _accepted.Add(verdict);
            _open.RemoveAll(start => start.TimeS > RivalsUntilS(verdict.Frame) && start.TimeS < verdict.EndS);
            _mayRelease = true;
        }
        else if (isExpected && verdict.Start.Snr > LeastReportedSnr)
        {
            _rejected.Add(verdict);
        }
        else if (verdict.Frame.IsTelegram)
        {
            var rejection =
                new Rejection("unconfirmed", "too little to go by while tone and protocol are unknown; name them, or wait for a repeat");
            _rejected.Add(verdict with { Frame = verdict.Frame with { Rejection = rejection } });
        }
    }

    /// <summary>With every tone and so many rasters to choose from, a few faint bursts will always fit one.</summary>
    private bool IsTelling(Verdict verdict)
    {
        const int leastPulses = 3, leastRuns = 2;
        var frame = verdict.Frame;
        int ones = frame.Bits.AsSpan().Count('1');

        // Without gaps or a fixed number of pulses, any tone that comes once and lasts is a frame.
        if (frame.Protocol is { GapS: 0, Ones: null } && frame.Bits.AsSpan().Count("01") < leastRuns && !verdict.IsRepeat)
        {
            return false;
        }

        double snr = ones * Math.Pow(10, frame.SnrDb / 10);

        // Only the time before a short frame tells it from noise that swells.
        bool isCheckable = frame.Bits.Length >= RepeatMemory.SlotsBeyondChance
            || frame.OffsetS - baseband.FirstStep / baseband.RateHz > FrameJudge.ContextS;
        return isCheckable && UsualTones.Include(frame.FrequencyHz, baseband.Mains.FrequencyHz)
            ? snr > TellingSnrOnUsualTone * (ones >= leastPulses || verdict.IsRepeat ? 1 : 2)
            : (ones >= leastPulses && (snr > TellingSnr || verdict.IsRepeat))
            || frame is { SnrDb: > 25, LevelPercent: > PlainLevelPercent };
    }

    /// <summary>
    /// What is left of a rejected frame must not get through under a later start, with its slots shifted. A longer raster
    /// that failed on a good telegram is no such frame.
    /// </summary>
    private bool IsRemnantOfFailure(Verdict verdict) => _lastFailure is { } failure && failure.Energy > verdict.Energy
        && verdict.Frame.OffsetS > failure.Frame.OffsetS + SameStartS && verdict.Frame.OffsetS < failure.EndS
        && failure.Frame.OffsetS > _takenUntilS
        && !_accepted.Exists(good => Math.Abs(good.Frame.OffsetS - failure.Frame.OffsetS) < SameStartS);

    private bool TryRelease(List<Frame> frames)
    {
        double firstEndS = _accepted.Min(verdict => verdict.EndS);
        var ranking = Rank(_accepted.FindAll(verdict => verdict.Frame.OffsetS < firstEndS));
        var best = ranking[0];
        bool isTrusted = isProtocolKnown || (best.Frame.Protocol == _usualProtocol && _usualCount >= TelegramsUntilTrusted);
        if (!isTrusted && HasOpenRival(best))
        {
            return false;
        }

        (_usualProtocol, _usualCount) = (best.Frame.Protocol, best.Frame.Protocol == _usualProtocol ? _usualCount + 1 : 1);
        _takenUntilS = best.EndS;
        _open.RemoveAll(start => start.TimeS < _takenUntilS);
        _accepted.RemoveAll(verdict => verdict.Frame.OffsetS < _takenUntilS);
        _rejected.RemoveAll(verdict => verdict.EndS > best.Frame.OffsetS && verdict.Frame.OffsetS < _takenUntilS);
        LastTelegram = best.Frame with { Ranking = [.. ranking.Select(verdict => verdict.Frame.Protocol).Distinct()] };
        frames.Add(LastTelegram);
        return true;
    }

    private List<Verdict> Rank(List<Verdict> verdicts)
    {
        verdicts.Sort((a, b) => b.Energy.CompareTo(a.Energy));
        var loudest = verdicts[0];
        var best = verdicts
            .Where(verdict => verdict.Energy >= EqualShare * loudest.Energy)
            .OrderBy(verdict => verdict.Frame.Protocol != _usualProtocol)
            .ThenBy(verdict => verdict.Frame.Protocol.Slots)
            .First();
        verdicts.Remove(best);
        verdicts.Insert(0, best);
        return verdicts;
    }

    /// <summary>Drops the longer readings that the signal has ruled out, and tells whether any is left.</summary>
    private bool HasOpenRival(Verdict best)
    {
        _rivalsUntilS = RivalsUntilS(best.Frame);
        bool IsRival(StartPulse start) => start.TimeS < _rivalsUntilS;
        _open.RemoveAll(start => IsRival(start) && judge.EnergySoFar(start) < 0.9 * best.Energy);
        return _open.Exists(IsRival);
    }

    /// <summary>The slot pulses of a rejected frame are failed starts as well; one report stands for all of them.</summary>
    private void ReportRejections(List<Frame> frames)
    {
        foreach (var verdict in _rejected)
        {
            if (verdict.Frame.OffsetS > _reportedUntilS)
            {
                _reportedUntilS = verdict.EndS;
                frames.Add(verdict.Frame);
            }
        }

        _rejected.Clear();
    }
}
