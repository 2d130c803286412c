using NodaTime;

namespace Ripplecast.Storage;

/// <summary>Selects stored frames. A property that is null matches every frame.</summary>
public sealed record FrameFilter
{
    public string? Receiver { get; init; }

    public bool? IsTelegram { get; init; }

    public Instant? From { get; init; }

    /// <summary>The first instant that does not match.</summary>
    public Instant? To { get; init; }

    public string? Protocol { get; init; }

    /// <summary>The name of a command that the frame carries.</summary>
    public string? Command { get; init; }

    /// <summary>The tone, to within <see cref="ToneShare"/> of it.</summary>
    public double? FrequencyHz { get; init; }

    /// <summary>A tone follows the mains frequency, which strays by less than this share.</summary>
    internal const double ToneShare = 0.01;
}
