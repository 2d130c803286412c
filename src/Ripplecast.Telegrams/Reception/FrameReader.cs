using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Decision;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Fitting;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Holds each start pulse of one band until its frame has ended, and then fits, scores and decides the frame.
/// </summary>
internal sealed class FrameReader(FrontEnd frontEnd, Baseband baseband, ReceiverContext context)
{
    /// <summary>This bounds the work on a band that is full of pulses.</summary>
    private const int MostOpenStarts = 400;

    /// <summary>A frame is fitted only if this much SNR follows its start, on a known channel or otherwise.</summary>
    private const double LeastSnrOfExpected = 35,
        LeastSnrOfOthers = 80;

    /// <summary>Where no telegram was expected, a frame that is less likely than this is not worth a report.</summary>
    private const double LeastReportedProbability = 0.002;

    /// <summary>
    /// After this many telegrams on a channel, longer rasters that begin alike are no longer waited for.
    /// </summary>
    private const int TelegramsUntilTrusted = 3;

    /// <summary>
    /// A longer raster is ruled out once it explains less than this share of a finished frame's energy.
    /// </summary>
    private const double RivalEnergyShare = 0.9;

    /// <summary>A shorter history than this cannot show that a band is noisy.</summary>
    private const double LeastReplayedHistoryS = 30;

    /// <summary>A tone is found at most this long after the end of the frame that revealed it.</summary>
    private const double FindingDelayS = 10;

    private readonly double _openedS = frontEnd.Steps / frontEnd.StepRateHz;
    private readonly FrameFitter _fitter = new(baseband);
    private readonly FrameScorer _scorer = new(baseband, new HarmonicSteps(frontEnd), context);
    private readonly FrameArbiter _arbiter = new(context.Channels);
    private readonly List<StartPulse> _open = [];

    /// <summary>The frame that last had to wait for a longer reading of its start.</summary>
    private DecidedFrame? _waiting;
    private bool _mayRelease;

    public bool IsBusy => _arbiter.HasPending || _open.Exists(start => start.IsClear);

    private bool IsProtocolNamed => context.Options.Protocols.Count == 1;

    public void Add(StartPulse start)
    {
        bool IsTwin(StartPulse other) =>
            other.Protocol == start.Protocol && Math.Abs(other.TimeS - start.TimeS) < start.Protocol.PulseS / 4;
        bool isReadable =
            start.SlotSnr >= (IsExpected(start) ? StartPulse.LeastSlotSnr / 2 : 2 * StartPulse.LeastSlotSnr);
        bool isFree = start.TimeS > _arbiter.TakenUntilS && _open.Count < MostOpenStarts && !_open.Exists(IsTwin);
        if (isReadable && isFree && !IsOnlyHistory(start))
        {
            _open.Add(start);
            _mayRelease |= start.Protocol == _waiting?.Frame.Protocol;
        }
    }

    /// <summary>
    /// Reads the frames that have ended, or at the end of the input all. Adds those that are settled.
    /// </summary>
    public void Advance(List<Frame> frames, bool isLast)
    {
        for (int i = 0; i < _open.Count; i++)
        {
            var start = _open[i];
            double elapsedS = baseband.EndS - start.TimeS;
            if (isLast || (elapsedS >= start.Protocol.DurationS && elapsedS >= RasterFit.LongestS(start, baseband)))
            {
                _open.RemoveAt(i);
                Read(start);
                _mayRelease |= start.TimeS < _waiting?.RivalsUntilS;

                // Reading a frame may have removed other start pulses.
                i = -1;
            }
        }

        while (_mayRelease)
        {
            _mayRelease = _arbiter.HasPending && TryRelease(frames);
        }

        if (!_arbiter.HasPending)
        {
            _arbiter.ReportFailures(frames);
        }
    }

    /// <summary>
    /// The start of a replay serves as the past of later frames. A frame there has no past of its own, so its band
    /// would look quiet. Such a frame is read only if it may have revealed the tone, or if the input itself begins
    /// there.
    /// </summary>
    private bool IsOnlyHistory(StartPulse start) =>
        baseband.FirstStep > 0
        && start.TimeS < baseband.StartS + LeastReplayedHistoryS
        && start.TimeS + start.Protocol.DurationS < _openedS - FindingDelayS;

    private bool IsExpected(StartPulse start) =>
        IsProtocolNamed || context.Channels.Expects(start.Protocol, start.FrequencyHz);

    private void Read(StartPulse start)
    {
        // The failure of a clear start pulse is worth a report where a telegram was expected.
        bool isExpected = IsExpected(start);
        bool isReported = isExpected && start.IsClear;
        if (!isReported && _fitter.SnrAfter(start) < (isExpected ? LeastSnrOfExpected : LeastSnrOfOthers))
        {
            return;
        }

        var fit = _fitter.Fit(start);
        var scored = _scorer.Score(fit);
        bool isUnconfirmed = scored.IsUnconfirmed && scored.SentProbability > LeastReportedProbability;
        if (!scored.WasSent && !isReported && !isUnconfirmed)
        {
            return;
        }

        var frame = FrameMeasurement.WithDetails(Decide(scored), fit, baseband);
        var decided = new DecidedFrame(frame, fit.Energy);
        if (scored.WasSent && decided.EndS <= baseband.EndS + RasterFit.TailS)
        {
            _arbiter.AddSent(decided);
            _open.RemoveAll(other => other.TimeS > decided.RivalsUntilS && other.TimeS < decided.EndS);
            _mayRelease = true;
        }
        else
        {
            _arbiter.AddFailed(decided);
        }
    }

    private Frame Decide(ScoredFrame scored)
    {
        var rejection = Rejections.OfInput(scored, baseband, context);
        if (rejection is null && scored.WasSent && scored.Frame.Confidence >= Frame.LeastConfidence)
        {
            return scored.Frame;
        }

        rejection ??= Rejections.OfOdds(scored, context.Model);
        return scored.Frame with { Bits = WordOdds.SlotBySlot(scored.SlotLogOdds), Rejection = rejection };
    }

    private bool TryRelease(List<Frame> frames)
    {
        var ranking = _arbiter.Rank();
        var best = ranking[0];
        var channel = context.Channels.Find(best.Frame);
        bool isTrusted = channel?.Protocol == best.Frame.Protocol && channel.Telegrams >= TelegramsUntilTrusted;
        if (!IsProtocolNamed && !isTrusted && HasOpenRival(best))
        {
            return false;
        }

        frames.Add(_arbiter.Release(ranking));
        _open.RemoveAll(start => start.TimeS < _arbiter.TakenUntilS);
        return true;
    }

    /// <summary>
    /// Drops the longer readings of a frame's start that the signal has ruled out, and tells if any is left.
    /// </summary>
    private bool HasOpenRival(DecidedFrame best)
    {
        var protocol = best.Frame.Protocol;
        _waiting = best;
        bool hasNextBegun = _open.Exists(start =>
            start.Protocol == protocol && start.TimeS > best.EndS && start.IsClear
        );

        // The start pulse of the next telegram would fill a gap of a raster whose pulses are much shorter.
        bool IsRuledOut(StartPulse rival) =>
            (hasNextBegun && rival.Protocol.GapS > 0 && protocol.StartS > 2 * rival.Protocol.PulseS)
            || _fitter.EnergySoFar(rival) < RivalEnergyShare * best.Energy;
        _open.RemoveAll(start => start.TimeS < best.RivalsUntilS && IsRuledOut(start));
        return _open.Exists(start => start.TimeS < best.RivalsUntilS);
    }
}
