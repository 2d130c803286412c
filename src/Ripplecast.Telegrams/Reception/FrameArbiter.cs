namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Every pulse may be a start, under any protocol, so readings of one tone overlap. This lets each run to its end and
/// releases the one that explains most, preferring the shortest raster among equals.
/// </summary>
internal sealed class FrameArbiter(Baseband baseband, FrameJudge judge, bool isProtocolKnown)
{
    private const double SameStartS = 0.4;
    private const double EqualShare = 0.985;
    private const int MostOpenStarts = 400;

    /// <summary>After so many telegrams in a row of one raster, longer ones that begin alike are no longer waited for.</summary>
    private const int TelegramsUntilTrusted = 3;

    /// <summary>Below this a start pulse may well be noise, and its frame is not worth a report.</summary>
    private const double LeastReportedSnr = 30;

    /// <summary>So many failed frames within so many frames' time are noise that swells, which now and then fits by chance.</summary>
    private const int FailuresOfSwell = 3, FramesOfSwell = 9;
    private const double SnrBeyondSwellDb = 20;

    private readonly Queue<Frame> _lastReported = [];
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
                if (start.Snr > LeastReportedSnr || judge.HasToneAfter(start))
                {
                    File(judge.Judge(start, idleSinceS: _accepted.Count > 0 ? _accepted[^1].EndS : _takenUntilS));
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

    private void File(Verdict verdict)
    {
        bool isExpected = isProtocolKnown || verdict.Frame.Protocol == _usualProtocol;
        if (verdict.Frame.IsTelegram && FollowsFailures(verdict.Frame))
        {
            verdict = verdict with
            {
                Frame = verdict.Frame with { Rejection = new Rejection("weak", "several frames as faint as this have just failed") },
            };
        }

        if (!verdict.Frame.IsTelegram)
        {
            _lastFailure = _lastFailure?.EndS > verdict.Frame.OffsetS && _lastFailure.Energy > verdict.Energy ? _lastFailure : verdict;
        }
        else if (IsRemnantOfFailure(verdict))
        {
            return;
        }

        if (verdict.Frame.IsTelegram && (isExpected || IsTelling(verdict.Frame)))
        {
            _accepted.Add(verdict);
            _open.RemoveAll(start => start.TimeS > verdict.Frame.OffsetS + SameStartS && start.TimeS < verdict.EndS);
            _mayRelease = true;
        }
        else if (isExpected && verdict.Start.Snr > LeastReportedSnr)
        {
            _rejected.Add(verdict);
        }
    }

    private bool FollowsFailures(Frame frame) => frame.SnrDb < SnrBeyondSwellDb && FailuresOfSwell == _lastReported.Count(
        failed => frame.OffsetS - failed.OffsetS < FramesOfSwell * frame.DurationS && failed.LevelPercent > 0.3 * frame.LevelPercent);

    /// <summary>With every tone and twenty rasters to choose from, a few faint bursts will always fit one.</summary>
    private static bool IsTelling(Frame frame)
    {
        int ones = frame.Bits.AsSpan().Count('1');
        return (ones >= 3 && ones * Math.Pow(10, frame.SnrDb / 10) > 250) || frame is { SnrDb: > 25, LevelPercent: > 0.3 };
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
        _rivalsUntilS = best.Frame.OffsetS + SameStartS;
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
                _lastReported.Enqueue(verdict.Frame);
                if (_lastReported.Count > FailuresOfSwell)
                {
                    _lastReported.Dequeue();
                }
            }
        }

        _rejected.Clear();
    }
}
