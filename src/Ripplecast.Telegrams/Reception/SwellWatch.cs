namespace Ripplecast.Telegrams.Reception;

/// <summary>Noise that swells and fades on a tone makes frame after frame that fails, and now and then one that fits by chance.</summary>
internal sealed class SwellWatch
{
    /// <summary>So many failures within so many frames' time are such noise.</summary>
    private const int Failures = 3, Frames = 9;
    private const double SnrBeyondSwellDb = 20, LeastLevelShare = 0.3;

    private readonly Dictionary<Protocol, List<Frame>> _failures = [];

    /// <summary>The slot pulses of a failed frame are failed starts as well, and do not count again.</summary>
    public void NoteFailure(Frame frame)
    {
        _failures.TryAdd(frame.Protocol, []);
        var latest = _failures[frame.Protocol];
        if (!latest.Exists(failed => frame.OffsetS < failed.OffsetS + failed.DurationS))
        {
            latest.Add(frame);
            latest.RemoveRange(0, Math.Max(0, latest.Count - Failures));
        }
    }

    public bool FollowsFailures(Frame frame)
    {
        bool IsLike(Frame failed) =>
            frame.OffsetS - failed.OffsetS < Frames * frame.DurationS && failed.LevelPercent > LeastLevelShare * frame.LevelPercent;
        return frame.SnrDb < SnrBeyondSwellDb && _failures.GetValueOrDefault(frame.Protocol)?.Count(IsLike) == Failures;
    }
}
