namespace Ripplecast.Service.Meters;

public sealed record Concern(string Meter, NoticeView Notice)
{
    public string Reason => Notice.Text;
}

/// <summary>
/// The state of the meters of one entry, or of a part of them. The totals cover the meters that have a forecast.
/// </summary>
public sealed record FleetSummary(string Entry)
{
    /// <summary>The lists of silent meters and of concerns keep this many names, in alphabetical order.</summary>
    private const int MostNamed = 25;

    public int Meters { get; init; }

    public int Forecast { get; init; }

    /// <summary>The number of meters whose first renewal of this run is still to come.</summary>
    public int Pending { get; init; }

    public double LastHourKw { get; init; }

    /// <summary>The number of meters that have a last hour.</summary>
    public int LastHourMeters { get; init; }

    /// <summary>The number of meters whose day so far is partly estimated.</summary>
    public int EstimatedMeters { get; init; }

    /// <summary>Whether any meter exports.</summary>
    public bool IsNet { get; init; }

    public double NextHourKw { get; init; }

    public double TodayKwh { get; init; }

    public double TomorrowKwh { get; init; }

    public int UnusualCount { get; init; }

    /// <summary>
    /// The mean load that the running quarter hour is heading for, summed over the meters for which that is known.
    /// </summary>
    public double QuarterKw { get; init; }

    public int QuarterMeters { get; init; }

    public long LongestSilenceMs { get; init; }

    public int SilentCount { get; init; }

    public IReadOnlyList<string> Silent { get; init; } = [];

    public int ConcernCount { get; init; }

    public IReadOnlyList<Concern> Concerns { get; init; } = [];

    public static FleetSummary Of(string entry, List<OwnerHost> meters, long steadyMs, long nowMs)
    {
        var quartersKw = meters
            .Select(meter => meter.Liveness.QuarterKw(nowMs, meter.Snapshot.UnitSymbol))
            .OfType<double>()
            .ToList();
        var digests = meters.Select(meter => meter.Snapshot.Digest).OfType<MeterDigest>().ToList();
        var silent = meters.FindAll(meter => meter.Liveness.IsSilent(steadyMs));
        var concerns = meters.Select(meter => ConcernOf(meter, steadyMs)).OfType<Concern>().ToList();
        return new FleetSummary(entry)
        {
            Meters = meters.Count,
            Forecast = digests.Count,
            Pending = meters.Count(meter => meter.Snapshot.Outlook is null),
            LastHourKw = digests.Sum(digest => digest.LastHourKw ?? 0),
            LastHourMeters = digests.Count(digest => digest.LastHourKw is not null),
            EstimatedMeters = digests.Count(digest => digest.Today.EstimatedHours > 0),
            IsNet = digests.Exists(digest => digest.Net),
            NextHourKw = digests.Sum(digest => digest.NextHourKw),
            TodayKwh = digests.Sum(digest => digest.Today.Kwh),
            TomorrowKwh = digests.Sum(digest => digest.Tomorrow.Kwh),
            UnusualCount = digests.Count(digest => digest.Unusual),
            QuarterKw = quartersKw.Sum(),
            QuarterMeters = quartersKw.Count,
            LongestSilenceMs = silent.Select(meter => meter.Liveness.SilenceMs(steadyMs)).DefaultIfEmpty().Max(),
            SilentCount = silent.Count,
            Silent = First(silent.Select(meter => meter.Name), name => name),
            ConcernCount = concerns.Count,
            Concerns = First(concerns, concern => concern.Meter),
        };
    }

    public FleetSummary Plus(FleetSummary other) =>
        new(Entry)
        {
            Meters = Meters + other.Meters,
            Forecast = Forecast + other.Forecast,
            Pending = Pending + other.Pending,
            LastHourKw = LastHourKw + other.LastHourKw,
            LastHourMeters = LastHourMeters + other.LastHourMeters,
            EstimatedMeters = EstimatedMeters + other.EstimatedMeters,
            IsNet = IsNet || other.IsNet,
            NextHourKw = NextHourKw + other.NextHourKw,
            TodayKwh = TodayKwh + other.TodayKwh,
            TomorrowKwh = TomorrowKwh + other.TomorrowKwh,
            UnusualCount = UnusualCount + other.UnusualCount,
            QuarterKw = QuarterKw + other.QuarterKw,
            QuarterMeters = QuarterMeters + other.QuarterMeters,
            LongestSilenceMs = Math.Max(LongestSilenceMs, other.LongestSilenceMs),
            SilentCount = SilentCount + other.SilentCount,
            Silent = First(Silent.Concat(other.Silent), name => name),
            ConcernCount = ConcernCount + other.ConcernCount,
            Concerns = First(Concerns.Concat(other.Concerns), concern => concern.Meter),
        };

    private static List<T> First<T>(IEnumerable<T> items, Func<T, string> name) =>
        [.. items.OrderBy(name, StringComparer.Ordinal).Take(MostNamed)];

    private static Concern? ConcernOf(OwnerHost meter, long steadyMs)
    {
        var notice = meter.Snapshot switch
        {
            _ when meter.Liveness.IsSilent(steadyMs) => new MemberSilent(),
            { Digest.Unusual: true } => new MemberUnusual(),
            { Notes: [var note, ..] } => note,
            _ => null,
        };
        return notice is null ? null : new Concern(meter.Name, notice.ToView());
    }
}
