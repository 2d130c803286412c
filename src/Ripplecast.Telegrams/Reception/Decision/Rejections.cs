using Ripplecast.Signals;
using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Scoring;
using static Ripplecast.Telegrams.Reception.Scoring.FrameFeature;

namespace Ripplecast.Telegrams.Reception.Decision;

/// <summary>Puts into words why a frame is rejected.</summary>
internal static class Rejections
{
    /// <summary>The mains has failed if it falls below this share of its mean.</summary>
    private const double LeastMainsShare = 0.3;

    private static readonly Cause[] _causes =
    [
        new("weak", "the pulses are too near the noise", [PulseSnr, FrameSnr, Level]),
        new(
            "weak",
            "the tone came and went like this before the frame",
            [ToneJustBefore, HistoryUpperDecile, HistoryPeak]
        ),
        new("stray_tone", "there is tone outside the slots", [StrayPeak, StrayAmplitude, StrayEnergy]),
        new("uneven", "the edges of the pulses are off the raster", [EdgeOdds, EdgeError, EdgeSteepness]),
        new(
            "uneven",
            "the pulses differ too much in level",
            [LevelScatter, StartLevelError, StartHole, AmplitudeDrift]
        ),
        new("transient", "the pulses are not a steady tone", [PhaseDrift, Coherence]),
        new("transient", "the harmonics changed with the pulses, as under a load", [HarmonicStep, FundamentalStep]),
    ];

    /// <summary>Why a frame is rejected whatever its odds: its signal is incomplete, or the user shut it out.</summary>
    public static Rejection? OfInput(ScoredFrame scored, Baseband baseband, ReceiverContext context)
    {
        var whole = scored.Whole;
        if (whole.EndS > baseband.EndS + 0.05)
        {
            return new Rejection("cut_off", "the input ends before the last slot");
        }

        if (context.GapsS.Exists(gapS => gapS > whole.StartS - StartPulse.LeadInS && gapS < whole.EndS))
        {
            return new Rejection("gap", "samples were lost during the frame");
        }

        // The tone fails with the mains, and the slots that it should have filled would read as zeros.
        var (first, last) = baseband.StepsOf(whole);
        double least = LeastMainsShare * baseband.Mains.MeanAmplitude(first, last);
        foreach (var phasor in baseband.Mains.Phasors.Slice(first, (int)(last - first)))
        {
            if (phasor.Power() <= least * least)
            {
                return new Rejection("no_mains", "the mains failed during the frame");
            }
        }

        double percent = scored.Frame.LevelPercent,
            minimum = context.Options.MinimumLevelPercent;
        return percent < minimum
            ? new Rejection("below_minimum", $"the level of {percent:G2}% is below the minimum of {minimum}%")
            : null;
    }

    /// <summary>Names what lowered a frame's confidence most.</summary>
    public static Rejection OfOdds(ScoredFrame scored, ReceptionModel model)
    {
        var protocol = scored.Frame.Protocol;
        double[] certainties = Array.ConvertAll(scored.SlotLogOdds, Math.Abs);
        int ones = WordOdds.SlotBySlot(scored.SlotLogOdds).AsSpan().Count('1');
        if (ones == 0)
        {
            return new Rejection("empty", "no slot carries tone");
        }

        if (scored.IsUnconfirmed)
        {
            return new Rejection(
                "unconfirmed",
                "a disturbance could explain it, and no repeat or known channel backs it"
            );
        }

        if (protocol.Ones is { } expected && ones != expected)
        {
            return new Rejection("pulse_count", $"{ones} slots carry tone, but {protocol.Name} has {expected}");
        }

        if (scored.WasSent)
        {
            int slot = Array.IndexOf(certainties, certainties.Min());
            return new Rejection("doubtful", $"the bits are not sure, least of all slot {slot + 1}");
        }

        var cause = _causes.MaxBy(one => LogOddsWithout(one, scored.Features, model))!;
        return new Rejection(cause.Code, cause.Reason);
    }

    /// <summary>The odds that a frame would have if some of its features were those of a typical telegram.</summary>
    private static double LogOddsWithout(Cause cause, float[] features, ReceptionModel model)
    {
        float[] mended = [.. features];
        foreach (var feature in cause.Features)
        {
            mended[(int)feature] = model.TypicalFrame[(int)feature];
        }

        return model.OddsOf(mended).With(priorLogOdds: 0);
    }

    private sealed record Cause(string Code, string Reason, FrameFeature[] Features);
}
