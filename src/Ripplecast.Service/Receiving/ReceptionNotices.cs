using NodaTime;

namespace Ripplecast.Service.Receiving;

internal sealed record LevelBelowLimit(double LevelPercent, double LimitPercent)
    : Notice($"The last telegram had {LevelPercent:F2}% of the mains, which is below the limit of {LimitPercent}%.");

internal sealed record TelegramUnheard(Instant Time, IReadOnlyList<string> HeardBy)
    : Notice($"It has missed the telegram of {Json.Stamp(Time)}, which {string.Join(", ", HeardBy)} heard.");

internal sealed record StartInFuture(Instant Start)
    : Notice($"the file's 'start' of {Json.Stamp(Start)} is in the future");
