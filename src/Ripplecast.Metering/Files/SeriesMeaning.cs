using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Determines the kind, unit, interval and stamp position of the chosen series, and records the basis of each
/// conclusion.
/// </summary>
internal sealed class SeriesMeaning
{
    /// <summary>
    /// Power with a smaller share of evenly spaced rows is read as samples. A value without a unit needs the second
    /// share to be read as energy.
    /// </summary>
    private const double LeastEvenPower = 0.8,
        LeastEvenEnergy = 0.5;

    /// <summary>
    /// A series whose values come this regularly, but in only some of the rows, has a longer interval of its own.
    /// </summary>
    private const double LeastOwnRegularity = 0.95;

    private readonly ReadOptions _options;
    private readonly Evidence _evidence;
    private readonly Dictionary<RawSeries, Unit> _units = [];

    public SeriesMeaning(List<RawSeries> import, List<RawSeries> export, ReadOptions options, Evidence evidence)
    {
        _options = options;
        _evidence = evidence;
        List<RawSeries> chosen = [.. import, .. export];

        // Tariffs may take turns, so the spacing is that of all rows together.
        Rows = chosen is [var only]
            ? only.Readings
            :
            [
                .. chosen
                    .SelectMany(series => series.Readings)
                    .DistinctBy(reading => reading.TimeMs)
                    .OrderBy(reading => reading.TimeMs),
            ];
        var (spacingMs, evenShare) = Spacing.Of(Rows);
        UsualMs = options.IntervalMs ?? chosen[0].IntervalMs ?? (spacingMs > 0 ? spacingMs : HourGrid.HourMs);
        (Kind, var ground) = options.Kind is { } told ? (told, Ground.Told) : FindKind(chosen, evenShare);
        foreach (var series in chosen)
        {
            _units[series] = FindUnit(series);
        }

        NoteSum(import, parts => new ImportIs(parts));
        NoteSum(export, parts => new ExportIs(parts));
        if (Kind != ValueKind.Interval)
        {
            NoteKind(ground);
        }

        if (chosen.Find(series => KindOf(series) == ValueKind.Interval) is { } intervals)
        {
            StampsEnd = FindStamps(intervals) == StampPosition.End;
            LengthsMs = Spacing.LengthsMs(Rows, UsualMs, StampsEnd);
            NoteLengths(intervals, isGuessed: spacingMs == 0, evenShare);
        }
    }

    public ValueKind Kind { get; }

    /// <summary>Every time at which any of the series has a row.</summary>
    public List<Reading> Rows { get; }

    public long UsualMs { get; }

    /// <summary>Each row's interval.</summary>
    public long[] LengthsMs { get; } = [];

    public bool StampsEnd { get; }

    /// <summary>A series that goes up and down is never a counter, whatever the other series are.</summary>
    public ValueKind KindOf(RawSeries series) =>
        Kind == ValueKind.Counter && _options.Kind is null && series.Fluctuates() ? ValueKind.Interval : Kind;

    public Unit UnitOf(RawSeries series) => _units[series];

    /// <summary>
    /// The interval of a series that is coarser than its table, such as hourly values among quarter hours; otherwise
    /// null.
    /// </summary>
    public long? OwnLengthMs(RawSeries series)
    {
        int count = series.Values.Count();
        if (Kind != ValueKind.Interval || count < 4 || 3 * count > 2 * Rows.Count)
        {
            return null;
        }

        var spacings = series
            .Values.Zip(series.Values.Skip(1), (a, b) => b.TimeMs - a.TimeMs)
            .CountBy(ms => ms)
            .MaxBy(ms => ms.Value);
        return
            spacings.Key > UsualMs
            && spacings.Key <= HourGrid.HourMs
            && spacings.Value >= LeastOwnRegularity * (count - 1)
            ? spacings.Key
            : null;
    }

    private static bool IsPlain(RawSeries series) => series.Column.Equals("load", StringComparison.OrdinalIgnoreCase);

    private (ValueKind, Ground) FindKind(List<RawSeries> chosen, double evenShare)
    {
        Unit? Given(RawSeries series) => _options.Unit ?? series.Unit;
        if (chosen[0].Kind is { } said)
        {
            return (said, Ground.Said);
        }

        if (
            chosen.TrueForAll(series =>
                Given(series) is { IsEnergy: false }
                || (Given(series) is null && series.Name.Says(Concept.Load) && !series.IsOnChange)
            )
        )
        {
            return chosen[0].IntervalMs is not null ? (ValueKind.Interval, Ground.Said)
                : chosen.Exists(series => series.IsOnChange || series.HasUnavailable) ? (ValueKind.Sample, Ground.Said)
                : (evenShare < LeastEvenPower ? ValueKind.Sample : ValueKind.Interval, Ground.Proved);
        }

        var looks = chosen.ConvertAll(series => series.LooksLikeCounter());
        bool isCalledCounter = chosen.TrueForAll(series =>
            series.Name.Says(Concept.Counter) || series.Name.Says(Concept.Total)
        );
        return chosen[0].IntervalMs is null && looks.Contains(true) ? (ValueKind.Counter, Ground.Proved)
            : chosen[0].IntervalMs is null && isCalledCounter && !looks.Contains(false)
                ? (ValueKind.Counter, Ground.Assumed)
            : (evenShare >= LeastEvenEnergy && !chosen[0].IsOnChange)
            || chosen.TrueForAll(series => Given(series) is not null)
                ? (ValueKind.Interval, Ground.Proved)
            : throw new InputException(new PowerOrEnergy(chosen[0].Name));
    }

    private Unit FindUnit(RawSeries series)
    {
        var kind = KindOf(series);
        bool isEnergy =
            kind == ValueKind.Counter
            || (
                kind == ValueKind.Interval
                && !series.Name.Says(Concept.Load)
                && (
                    series.Role is Role.Import or Role.Export or Role.Generation
                    || series.Name.Says(Concept.Energy)
                    || series.Factor != 1
                )
            );
        var unit = _options.Unit
            ?? series.Unit
            ?? (
                series.UnitText.Unknown is { } unknown ? throw new InputException(new UnitUnknown(series.Name, unknown))
                : isEnergy ? Unit.Kwh
                : Unit.Kw
            );
        if (kind != ValueKind.Interval && unit.IsEnergy != (kind == ValueKind.Counter))
        {
            throw new InputException(new UnitDoesNotFit(series.Name, unit.Symbol, kind));
        }

        bool isAssumed = _options.Unit is null && series.Unit is null;
        if (Math.Abs(series.Factor) != 1 && _options.Unit is null && !isAssumed)
        {
            _evidence.Assume(
                new FactorIncluded(series.Name, Math.Abs(series.Factor)),
                new GiveScaledUnit(unit.Times(Math.Abs(series.Factor)).Symbol)
            );
        }

        unit = isAssumed ? unit.Times(Math.Abs(series.Factor)) : unit;
        if (isAssumed && !IsPlain(series))
        {
            _evidence.Assume(new UnitAssumed(series.Name, unit.Symbol), new GiveUnit());
        }

        return unit;
    }

    private StampPosition FindStamps(RawSeries series)
    {
        var (byDays, isSure) = ByWholeDays(series);
        (StampPosition Position, Ground Ground) found =
            _options.Stamps is { } told ? (told, Ground.Told)
            : series.Stamps is { } said ? (said, Ground.Said)
            : IsPlain(series) || series.IntervalMs is not null || UsualMs >= Stamp.DayMs - HourGrid.HourMs
                ? (StampPosition.Start, Ground.Said)
            : series.StampsByCounter is { } counted
                ? (counted, isSure && byDays != counted ? Ground.Assumed : Ground.Proved)
            : (byDays, isSure ? Ground.Proved : Ground.Assumed);
        bool isEnd = found.Position == StampPosition.End;
        var stamped = new StampedAt(found.Position);
        if (found.Ground == Ground.Assumed)
        {
            _evidence.Assume(stamped, new StampsGuessed(isEnd ? StampPosition.Start : StampPosition.End));
        }
        else
        {
            _evidence.Note(stamped, found.Ground);
        }

        return found.Position;
    }

    /// <summary>
    /// Infers the stamp position, assuming that exports hold whole days. Stamps at interval ends begin one step after
    /// midnight and end at midnight, in the file's or the site's time. If only one end of the file fits, the result is
    /// not sure.
    /// </summary>
    private (StampPosition Position, bool IsSure) ByWholeDays(RawSeries series)
    {
        long OfDayMs(long timeMs) =>
            Instant.FromUnixTimeMilliseconds(timeMs).InZone(_options.Zone ?? DateTimeZone.Utc).TickOfDay
            / TimeSpan.TicksPerMillisecond;
        (long FirstMs, long LastMs)[] spans =
        [
            series.TimesOfDay,
            (OfDayMs(Rows[0].TimeMs), OfDayMs(Rows[^1].TimeMs)),
            (
                OfDayMs(series.Values.FirstOrDefault(Rows[0]).TimeMs),
                OfDayMs(series.Values.LastOrDefault(Rows[^1]).TimeMs)
            ),
        ];
        bool isStart = spans.Contains((0, Stamp.DayMs - UsualMs)),
            isEnd = spans.Contains((UsualMs, 0));
        return isStart || isEnd
            ? (isStart ? StampPosition.Start : StampPosition.End, isStart != isEnd)
            : (spans[0].FirstMs != 0 && spans[1].FirstMs == UsualMs ? StampPosition.End : StampPosition.Start, false);
    }

    private void NoteSum(List<RawSeries> parts, Func<IReadOnlyList<Notice>, Notice> describe)
    {
        if (parts.Count > 0)
        {
            _evidence.Note(
                describe([.. parts.Select(series => new SeriesInUnit(series.Name, _units[series].Symbol))]),
                _options.Unit is not null ? Ground.Told
                    : parts.TrueForAll(series => series.Unit is not null || IsPlain(series)) ? Ground.Said
                    : Ground.Assumed
            );
        }
    }

    private void NoteKind(Ground ground)
    {
        Notice notice = Kind == ValueKind.Counter ? new ValuesAreCounter() : new ValuesAreSamples();
        if (ground == Ground.Assumed)
        {
            _evidence.Assume(notice, new GiveValues());
        }
        else
        {
            _evidence.Note(notice, ground);
        }
    }

    private void NoteLengths(RawSeries series, bool isGuessed, double evenShare)
    {
        var othersMs = LengthsMs
            .CountBy(length => length)
            .Where(length => length.Key != UsualMs && length.Value > 20)
            .Take(3)
            .Select(length => length.Key)
            .ToList();
        long lengthMs = OwnLengthMs(series) ?? UsualMs;
        Notice notice = othersMs.Count == 0 ? new IntervalLength(lengthMs) : new IntervalLengths(lengthMs, othersMs);
        var ground =
            _options.IntervalMs is not null ? Ground.Told
            : series.IntervalMs is not null ? Ground.Said
            : Ground.Proved;
        if (
            ground == Ground.Proved
            && !IsPlain(series)
            && (isGuessed || (evenShare < LeastEvenEnergy && UsualMs < Stamp.DayMs))
        )
        {
            _evidence.Assume(notice, new GiveInterval());
        }
        else
        {
            _evidence.Note(notice, ground);
        }
    }
}
