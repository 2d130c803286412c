namespace Ripplecast.Telegrams.Reception;

/// <summary>
/// Utilities send a telegram two or three times. This adds up the evidence of such frames, so that two faint ones make one sure.
/// </summary>
internal sealed class RepeatMemory
{
    /// <summary>A repeat follows within this long of the end of the first.</summary>
    private const double WithinS = 300, ShortWithinS = 30;

    /// <summary>Blind, a frame is read by several rasters.</summary>
    private const int MostRemembered = 40;

    /// <summary>Frames of noise share this many slots only by a chance of one in a million.</summary>
    public const int SlotsBeyondChance = 20;

    private readonly List<Verdict> _recent = [];

    /// <summary>The verdict, improved by the earlier frame that fits it best, if any does.</summary>
    public Verdict Combine(Verdict verdict)
    {
        if (verdict.Evidence is not { } evidence)
        {
            return verdict;
        }

        var frame = verdict.Frame;
        _recent.RemoveAll(old => old.EndS < frame.OffsetS - WithinS);
        var earlier = _recent.FindAll(old => old.Frame.Protocol == frame.Protocol && old.EndS < frame.OffsetS);

        // Among many short frames of noise one will always fit, so those count only if the repeat follows at once.
        var (bits, confidence) = earlier
            .Where(old => evidence.Length >= SlotsBeyondChance || (old == earlier[^1] && frame.OffsetS - old.EndS < ShortWithinS))
            .Select(old => (Earlier: old, Odds: SlotOdds.WithEarlier(evidence, old.Evidence!, frame.Protocol.Ones)))
            .Where(pair => Resembles(pair.Odds.Bits, pair.Earlier.Evidence!) && Resembles(pair.Odds.Bits, evidence))
            .Select(pair => pair.Odds)
            .DefaultIfEmpty((Bits: "", Confidence: 0))
            .MaxBy(odds => odds.Confidence);
        _recent.Add(verdict);
        _recent.RemoveRange(0, Math.Max(0, _recent.Count - MostRemembered));

        // A short frame that was too weak may be noise, and two of those agree too often.
        bool mayBeRescued = frame.Rejection?.Code != "weak" || bits.Length >= SlotsBeyondChance;
        bool isRepeat = confidence >= Frame.SureConfidence && mayBeRescued && bits.Contains('1');
        return isRepeat
            ? verdict with
            {
                Frame = frame with
                {
                    Bits = bits,
                    Confidence = bits == frame.Bits ? Math.Max(confidence, frame.Confidence) : confidence,
                    Rejection = null,
                },
                IsRepeat = true,
            }
            : verdict;
    }

    /// <summary>Whether a frame has no slot that clearly says otherwise.</summary>
    private static bool Resembles(string bits, double[] evidence)
    {
        const double clearEvidence = 6;
        return evidence.Select((slot, i) => bits[i] == '1' ? slot : -slot).All(support => support > -clearEvidence);
    }
}
