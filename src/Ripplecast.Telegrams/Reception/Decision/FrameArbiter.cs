using Ripplecast.Telegrams.Channels;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Fitting;

namespace Ripplecast.Telegrams.Reception.Decision;

/// <summary>A frame that is accepted or rejected, and the energy that it explains.</summary>
/// <param name="WasSent">True if a telegram was probably sent. Its bits may still be in doubt.</param>
/// <param name="HasDamagedStart">
/// True if its start pulse has flaws, and so may be a disturbance before the real one.
/// </param>
internal sealed record DecidedFrame(Frame Frame, double Energy, bool WasSent, bool HasDamagedStart)
{
    /// <summary>Start pulses this near are readings of the same one.</summary>
    private const double SameStartS = 0.4;

    public double EndS => Frame.OffsetS + Frame.DurationS;

    /// <summary>
    /// A start pulse before this time is another reading of this frame's start, under another protocol or with another
    /// edge.
    /// </summary>
    public double RivalsUntilS =>
        Frame.OffsetS
        + (
            HasDamagedStart
                ? Frame.Protocol.StartS + StartPulse.LeadInS
                : Math.Max(SameStartS, Frame.Protocol.StartS / 2)
        );

    public bool HasSlotAt(double timeS) => timeS > RivalsUntilS && timeS < EndS - FrameFit.EdgeS;
}

/// <summary>
/// Chooses among frames that overlap, since every pulse may be a start pulse under any protocol. Of those that were
/// probably sent, it takes the one that explains most energy. Among equals it takes a known channel, then the shortest.
/// </summary>
internal sealed class FrameArbiter(ChannelTable channels)
{
    /// <summary>
    /// Readings of one telegram by rasters that are nearly the same explain energies within this ratio.
    /// </summary>
    private const double EqualEnergyShare = 0.985;

    private readonly List<DecidedFrame> _sent = [];
    private readonly List<DecidedFrame> _failed = [];
    private double _reportedUntilS = double.MinValue;

    /// <summary>When the last frame that was released ended.</summary>
    public double TakenUntilS { get; private set; } = double.MinValue;

    public bool HasPending => _sent.Count > 0;

    /// <summary>
    /// Takes a frame. One that was not sent is reported as rejected, unless a better one overlaps it.
    /// </summary>
    public void Add(DecidedFrame decided) => (decided.WasSent ? _sent : _failed).Add(decided);

    /// <summary>The earliest of the pending frames that overlap each other, best first.</summary>
    public List<DecidedFrame> Rank()
    {
        double firstEndS = double.MaxValue;
        foreach (var decided in _sent)
        {
            firstEndS = Math.Min(firstEndS, decided.EndS - FrameFit.EdgeS);
        }

        var ranking = _sent.FindAll(decided => decided.Frame.OffsetS < firstEndS);
        ranking.Sort((a, b) => b.Energy.CompareTo(a.Energy));
        var best = ranking[0];
        foreach (var decided in ranking.FindAll(decided => decided.Energy >= EqualEnergyShare * best.Energy))
        {
            best = Preference(decided.Frame) > Preference(best.Frame) ? decided : best;
        }

        ranking.Remove(best);
        ranking.Insert(0, best);
        return ranking;
    }

    /// <summary>Returns the first frame of a ranking, and drops all frames that overlap it.</summary>
    public Frame Release(List<DecidedFrame> ranking)
    {
        var best = ranking[0];
        TakenUntilS = best.EndS - FrameFit.EdgeS;
        _sent.RemoveAll(decided => decided.Frame.OffsetS < TakenUntilS);
        _failed.RemoveAll(decided => decided.EndS > best.Frame.OffsetS && decided.Frame.OffsetS < TakenUntilS);
        return best.Frame with
        {
            Ranking = [.. ranking.Select(decided => decided.Frame.Protocol).Distinct()],
            Confidence = best.Frame.Confidence * (1 - RivalShare(ranking)),
        };
    }

    /// <summary>
    /// The slot pulses of a rejected frame are failed start pulses as well, so one report stands for all.
    /// </summary>
    public void ReportFailures(List<Frame> frames)
    {
        foreach (var decided in _failed)
        {
            if (decided.Frame.OffsetS > _reportedUntilS)
            {
                _reportedUntilS = decided.EndS;
                frames.Add(decided.Frame);
            }
        }

        _failed.Clear();
    }

    /// <summary>
    /// The probability that goes to other readings of the same signal. Only those count that have the best one's
    /// protocol, explain as much, and give other bits.
    /// </summary>
    private static double RivalShare(List<DecidedFrame> ranking)
    {
        var best = ranking[0];
        double rivals = ranking
            .Where(other =>
                other.Frame.Protocol == best.Frame.Protocol
                && other.Frame.Bits != best.Frame.Bits
                && other.Energy >= EqualEnergyShare * best.Energy
            )
            .Sum(other => other.Frame.Confidence);
        return rivals > 0 ? rivals / (rivals + best.Frame.Confidence) : 0;
    }

    private double Preference(Frame frame)
    {
        bool isKnown = channels.Find(frame)?.Protocol == frame.Protocol;
        return (frame.IsTelegram ? 4 : 0) + (isKnown ? 2 : 0) + 1.0 / frame.Protocol.Slots;
    }
}
