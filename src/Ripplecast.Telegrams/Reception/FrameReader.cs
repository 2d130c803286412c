using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Decision;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Fitting;
using Ripplecast.Telegrams.Reception.Scoring;

namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Holds each possible start pulse of one band until its frame has ended. The pulses that have followed then decide
/// whether the frame is fitted and scored.
/// </summary>
internal sealed class FrameReader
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

    private readonly Baseband _baseband;
    private readonly ReceiverContext _context;
    private readonly FrameFitter _fitter;
    private readonly FrameScorer _scorer;
    private readonly FrameArbiter _arbiter;
    private readonly FrameTrain _train;
    private readonly List<StartPulse> _open = [];

    /// <summary>The frame that last had to wait for another reading of its start.</summary>
    private DecidedFrame? _waiting;
    private DecidedFrame? _lastSent;
    private bool _mayRelease;

    public FrameReader(FrontEnd frontEnd, Baseband baseband, ReceiverContext context)
    {
        (_baseband, _context) = (baseband, context);
        _fitter = new FrameFitter(baseband);
        _scorer = new FrameScorer(baseband, new HarmonicSteps(frontEnd), context);
        _arbiter = new FrameArbiter(context.Channels);
        _train = new FrameTrain(baseband, _arbiter);
    }

    public bool IsBusy => _arbiter.HasPending || _train.IsHolding || _open.Exists(start => start.IsClear);

    private bool IsProtocolNamed => _context.Options.Protocols.Count == 1;

    /// <inheritdoc cref="FrameTrain.TakeNextStart"/>
    public StartPulse? TakeNextStart()
    {
        // The detector may have found the same pulse, but it takes the frame before it for noise.
        var next = _train.TakeNextStart();
        if (next is not null)
        {
            _open.RemoveAll(next.IsTwinOf);
        }

        return next;
    }

    public void Add(StartPulse start)
    {
        // Most pulses on a band are a damaged start of some protocol, so an unexpected one must stand well above the
        // noise.
        double leastSnr =
            StartPulse.LeastSlotSnr
            * (
                IsExpected(start) ? 0.5
                : start.IsDamaged ? 8
                : 2
            );
        if (
            start.SlotSnr < leastSnr
            || start.TimeS <= _arbiter.TakenUntilS
            || _lastSent?.HasSlotAt(start.TimeS) == true
        )
        {
            return;
        }

        _open.RemoveAll(other => start.IsTwinOf(other) && other.IsDamaged && !start.IsDamaged);
        if (_open.Count < (start.IsDamaged ? MostOpenStarts / 2 : MostOpenStarts) && !_open.Exists(start.IsTwinOf))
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
            double elapsedS = _baseband.EndS - start.TimeS;
            if (isLast || (elapsedS >= start.Protocol.DurationS && elapsedS >= RasterFit.LongestS(start, _baseband)))
            {
                _open.RemoveAt(i);
                Read(_train.Bounded(start));
                _mayRelease |= start.TimeS < _waiting?.RivalsUntilS;

                // Reading a frame may have removed other start pulses.
                i = -1;
            }
        }

        _mayRelease |= _train.TryGiveUp(_open, isLast);
        while (_mayRelease)
        {
            _mayRelease = _arbiter.HasPending && TryRelease(frames);
        }

        if (!_arbiter.HasPending && !_train.IsHolding)
        {
            _arbiter.ReportFailures(frames);
        }
    }

    private bool IsExpected(StartPulse start) =>
        IsProtocolNamed || start.FollowsFrame || _context.Channels.Expects(start.Protocol, start.FrequencyHz);

    private void Read(StartPulse start)
    {
        // The failure of a clear start pulse is worth a report where a telegram was expected.
        bool isExpected = IsExpected(start);
        bool isReported = isExpected && start.IsClear;
        if (!isReported && _fitter.SnrAfter(start) < (isExpected ? LeastSnrOfExpected : LeastSnrOfOthers))
        {
            return;
        }

        // Only a word with a fixed number of pulses needs the silence after it.
        var fit = _fitter.Fit(start);
        double endS = fit.Raster.Whole.EndS;
        var search = new NextFrameSearch(
            new StartPulse(start.Protocol, start.TimeS, fit.Span.FrequencyHz, fit.Levels[^1], fit.NoisePerHz),
            endS
        );
        double? nextS = start.Protocol.Ones == fit.Pulses.Count - 1 ? search.RiseIn(fit.Span) : null;
        var alone = Decide(fit, isReported || nextS is not null);
        var inTrain = nextS is { } boundS
            ? Decide(
                _fitter.Fit(start with { Bounds = start.Bounds with { EndS = boundS - FrameFit.EdgeS } }),
                isReported: false
            )
            : null;
        if (inTrain is { WasSent: true })
        {
            Accept(inTrain, search);
            _train.Hold(inTrain, alone!, nextS!.Value);
        }
        else if (alone is { WasSent: true })
        {
            Accept(alone, search);
            _arbiter.Add(alone);
        }
        else if (alone is not null && (isReported || nextS is null))
        {
            _arbiter.Add(alone);
        }
    }

    /// <summary>The slot pulses of a frame that was sent open no frames of their own.</summary>
    private void Accept(DecidedFrame sent, NextFrameSearch search)
    {
        _train.Confirm(sent.Frame);
        _train.Follow(search, sent.EndS);
        _open.RemoveAll(other => sent.HasSlotAt(other.TimeS));
        _lastSent = sent;
        _mayRelease = true;
    }

    /// <summary>Returns null if the frame was not sent, and is not worth a report.</summary>
    private DecidedFrame? Decide(FrameFit fit, bool isReported)
    {
        var scored = _scorer.Score(fit);
        bool isUnconfirmed = scored.IsUnconfirmed && scored.SentProbability > LeastReportedProbability;
        if (!scored.WasSent && !isReported && !isUnconfirmed)
        {
            return null;
        }

        var frame = scored.Frame;
        var rejection = Rejections.OfInput(scored, _baseband, _context);
        if (rejection is not null || !scored.WasSent || frame.Confidence < Frame.LeastConfidence)
        {
            frame = frame with
            {
                Bits = WordOdds.SlotBySlot(scored.SlotLogOdds),
                Rejection = rejection ?? Rejections.OfOdds(scored, _context.Model),
            };
        }

        bool hasEnded = scored.Whole.EndS <= _baseband.EndS + RasterFit.TailS;
        return new DecidedFrame(
            FrameMeasurement.WithDetails(frame, fit, _baseband),
            fit.Energy,
            scored.WasSent && hasEnded,
            fit.Start.IsDamaged
        );
    }

    private bool TryRelease(List<Frame> frames)
    {
        var ranking = _arbiter.Rank();
        var best = ranking[0];
        var channel = _context.Channels.Find(best.Frame);
        bool isTrusted = channel?.Protocol == best.Frame.Protocol && channel.Telegrams >= TelegramsUntilTrusted;
        _waiting = best;
        if (HasOpenTwin(best) || (!IsProtocolNamed && !isTrusted && HasOpenRival(best)))
        {
            return false;
        }

        frames.Add(_arbiter.Release(ranking));
        _open.RemoveAll(start => start.TimeS < _arbiter.TakenUntilS);
        return true;
    }

    /// <summary>A damaged start pulse may be a disturbance, with the real one just after it.</summary>
    private bool HasOpenTwin(DecidedFrame best) =>
        best.HasDamagedStart
        && _open.Exists(start => start.Protocol == best.Frame.Protocol && start.TimeS < best.RivalsUntilS);

    /// <summary>
    /// Drops the longer readings of a frame's start that the signal has ruled out, and tells if any is left.
    /// </summary>
    private bool HasOpenRival(DecidedFrame best)
    {
        var protocol = best.Frame.Protocol;
        bool hasNextBegun =
            _train.IsHolding
            || _open.Exists(start => start.Protocol == protocol && start.TimeS > best.EndS && start.IsClear);

        // The start pulse of the next telegram would fill a gap of a raster whose pulses are much shorter.
        bool IsRuledOut(StartPulse rival) =>
            (rival.IsDamaged && !best.HasDamagedStart)
            || (hasNextBegun && rival.Protocol.GapS > 0 && protocol.StartS > 2 * rival.Protocol.PulseS)
            || _fitter.EnergySoFar(rival) < RivalEnergyShare * best.Energy;

        _open.RemoveAll(start => start.TimeS < best.RivalsUntilS && IsRuledOut(start));
        return _open.Exists(start => start.TimeS < best.RivalsUntilS);
    }
}
