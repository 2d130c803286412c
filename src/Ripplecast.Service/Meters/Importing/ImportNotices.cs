using NodaTime;

namespace Ripplecast.Service.Meters.Importing;

public sealed record ImportIntoSum(string Meter)
    : Notice($"'{Meter}' is a sum, whose hours come from its parts; import into one of those");

internal sealed record LoadInFuture(Instant Until)
    : Notice(
        $"the file has load until {Json.Stamp(Until)}, which has not come yet; check its dates with 'ripplecast read'"
    );

internal sealed record ImportFailed(string Cause) : Notice($"no hour was changed: {Cause}");

internal sealed record ImportDelayed()
    : Notice("the running service has not taken the file yet. The file stays queued, and /healthz says what delays it");

public sealed record NoSuchImport(string Meter, long Id) : Notice($"the meter '{Meter}' has no import {Id}");
