using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Channels;
using Ripplecast.Telegrams.Reception.Fitting;

namespace Ripplecast.Telegrams.Reception.Scoring;

/// <summary>A frame with its odds.</summary>
/// <param name="Frame">Its confidence is the probability that it was sent and that all its bits are right.</param>
/// <param name="Features">Indexed by <see cref="FrameFeature"/>.</param>
/// <param name="SlotLogOdds">The log-odds of tone in each slot, by this frame alone.</param>
/// <param name="SentProbability">The probability that a telegram was sent, whatever its bits.</param>
/// <param name="BackedConfidence">The confidence that it would have on a known channel.</param>
internal sealed record ScoredFrame(
    Frame Frame,
    float[] Features,
    double[] SlotLogOdds,
    double SentProbability,
    double BackedConfidence
)
{
    /// <summary>A frame is taken for a telegram from odds of nine to one against a disturbance.</summary>
    public const double LeastSentProbability = 0.9;

    public Interval Whole => Interval.From(Frame.OffsetS, Frame.DurationS);

    public bool WasSent => SentProbability >= LeastSentProbability;

    /// <summary>Whether it lacks only a known channel or a repeat.</summary>
    public bool IsUnconfirmed => !WasSent && BackedConfidence >= LeastSentProbability;
}

/// <summary>
/// Weighs a fitted frame: the model's odds, times the prior from known channels and from earlier frames.
/// </summary>
internal sealed class FrameScorer(Baseband baseband, HarmonicSteps harmonics, ReceiverContext context)
{
    /// <summary>A repeat follows within this long of the end of the first telegram.</summary>
    private const double RepeatWithinS = 300;

    /// <summary>A frame that is less likely than this to have been sent cannot back a repeat.</summary>
    private const double LeastRememberedProbability = 1e-4;

    private readonly MixedSpan _history = new(baseband);
    private readonly List<ScoredFrame> _recent = [];

    public ScoredFrame Score(FrameFit fit)
    {
        var frame = FrameMeasurement.Of(fit, baseband);
        _recent.RemoveAll(old => old.Whole.EndS < frame.OffsetS - RepeatWithinS);
        var earlier = _recent.FindAll(old => old.Whole.EndS < frame.OffsetS + FrameFit.EdgeS);

        var features = new FrameFeatures(fit, frame.LevelPercent);
        features.AddHarmonics(harmonics, frame.MainsHz);
        features.AddHistory(_history, TimesOfTelegrams(earlier, frame), hasMissedInput: baseband.FirstStep > 0);
        var start = fit.Start with { TimeS = frame.OffsetS, FrequencyHz = frame.FrequencyHz };
        var (odds, slots) = context.Model.Score(
            new Candidate(start, frame.MainsHz, features.Values, SlotFeatures.Of(fit))
        );

        var (bits, bitsProbability) = WordOdds.Of(slots, frame.Protocol.Ones);
        double prior = PriorOf(frame);
        if (earlier.FindLast(old => IsPlausibleFirst(old, frame, slots)) is { } first)
        {
            double match = TelegramPrior.Match(frame, RippleChannel.Of(first.Frame));
            prior += first.SentProbability * Math.Exp(TelegramPrior.OfRepeat + match);
            (bits, bitsProbability) = WordOdds.WithEarlier(slots, first.SlotLogOdds, frame.Protocol.Ones);
        }

        // Without a pulse in any slot, nothing tells a start pulse from any other burst of tone.
        bitsProbability *= bits.Contains('1') ? fit.ClockProbability() : 0;
        double sent = WordOdds.Logistic(odds.With(Math.Log(prior)));
        double backed = WordOdds.Logistic(odds.With(TelegramPrior.OnChannel)) * bitsProbability;
        var scored = new ScoredFrame(
            frame with
            {
                Bits = bits,
                Confidence = sent * bitsProbability,
            },
            features.Values,
            slots,
            sent,
            backed
        );
        if (sent > LeastRememberedProbability)
        {
            _recent.Add(scored);
        }

        return scored;
    }

    /// <summary>Whether a frame may repeat an earlier one: no slot clearly differs between them.</summary>
    private static bool IsPlausibleFirst(ScoredFrame first, Frame frame, double[] slots)
    {
        const double clearLogOdds = 5;
        bool isAlike = first.Frame.Protocol == frame.Protocol && RippleChannel.Of(first.Frame).Carries(frame);
        for (int slot = 0; slot < slots.Length && isAlike; slot++)
        {
            double other = first.SlotLogOdds[slot];
            isAlike = slots[slot] * other > 0 || Math.Min(Math.Abs(slots[slot]), Math.Abs(other)) < clearLogOdds;
        }

        return isAlike;
    }

    /// <summary>
    /// Earlier telegrams do not count as fluctuation of the band. Neither does a frame that this one repeats.
    /// </summary>
    private static List<Interval> TimesOfTelegrams(List<ScoredFrame> earlier, Frame frame)
    {
        var times = new List<Interval>();
        foreach (var old in earlier)
        {
            if (old.SentProbability > 0.5 || (old.Frame.Protocol == frame.Protocol && old.Frame.Bits == frame.Bits))
            {
                times.Add(old.Whole);
            }
        }

        return times;
    }

    /// <summary>The prior as a ratio of rates. Each known channel adds its own rate.</summary>
    private double PriorOf(Frame frame)
    {
        var options = context.Options;
        double prior = Math.Exp(
            TelegramPrior.OfFirst(
                options.FrequenciesHz.Count > 0,
                options.Protocols.Count == 1,
                frame.FrequencyHz,
                frame.MainsHz
            )
        );
        foreach (var channel in context.Channels.All)
        {
            prior += Math.Exp(TelegramPrior.OnChannel + TelegramPrior.Match(frame, channel));
        }

        return prior;
    }
}
