using Ripplecast.Telegrams.Bands;
using Ripplecast.Telegrams.Reception.Detection;
using Ripplecast.Telegrams.Reception.Fitting;

namespace Ripplecast.Telegrams.Reception.Decision;

/// <summary>
/// Reads frames that follow each other closely as a sequence. Tone just after a frame may be the next frame, or may
/// show that this one began on the wrong pulse. So such a frame is held until the next one has explained that tone.
/// </summary>
internal sealed class FrameTrain(Baseband baseband, FrameArbiter arbiter)
{
    /// <summary>Two readings of one start pulse lie within this of each other.</summary>
    private const double SameStartS = 0.3;

    private readonly MixedSpan _span = new(baseband);
    private NextFrameSearch? _search;
    private HeldFrame? _held;
    private double _lastEndS = double.NegativeInfinity;

    public bool IsHolding => _held is not null;

    /// <summary>Keeps the frame before a start pulse out of that pulse's lead-in.</summary>
    public StartPulse Bounded(StartPulse start) =>
        start.TimeS < _lastEndS - SameStartS
            ? start
            : start with
            {
                Bounds = start.Bounds with { StartS = Math.Min(_lastEndS + FrameFit.EdgeS, start.TimeS) },
            };

    /// <summary>Notes a frame that was probably sent, so that the next one is looked for.</summary>
    public void Follow(NextFrameSearch search, double endS) => (_search, _lastEndS) = (search, endS);

    /// <param name="inTrain">The frame as it is if the next one explains the tone after it.</param>
    /// <param name="alone">The frame as it is otherwise.</param>
    /// <param name="nextS">When that tone rises.</param>
    public void Hold(DecidedFrame inTrain, DecidedFrame alone, double nextS) =>
        _held = new HeldFrame(inTrain, alone, nextS);

    /// <summary>Returns the start of the next frame once it is found.</summary>
    public StartPulse? TakeNextStart()
    {
        if (_search is not { } search || baseband.EndS < search.DueS)
        {
            return null;
        }

        _search = null;
        return search.Find(_span);
    }

    /// <summary>
    /// Notes a frame that was probably sent. If it is the one that a held frame waits for, that one is confirmed.
    /// </summary>
    public void Confirm(Frame next)
    {
        if (_held is { } held && Explains(next.Protocol, next.OffsetS))
        {
            _held = null;
            arbiter.Add(held.InTrain);
        }
    }

    /// <summary>Lets a held frame stand alone if no frame is left that could explain the tone after it.</summary>
    public bool TryGiveUp(List<StartPulse> open, bool isLast)
    {
        if (_held is not { } held || (_search is not null && !isLast))
        {
            return false;
        }

        foreach (var start in open)
        {
            if (Explains(start.Protocol, start.TimeS))
            {
                return false;
            }
        }

        _held = null;
        arbiter.Add(held.Alone);
        return true;
    }

    private bool Explains(Protocol protocol, double startS) =>
        protocol == _held!.InTrain.Frame.Protocol && Math.Abs(startS - _held.NextS) < SameStartS;

    private sealed record HeldFrame(DecidedFrame InTrain, DecidedFrame Alone, double NextS);
}
