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
        UsualMs = options.IntervalMs
            ?? chosen[0].IntervalMs
            ?? chosen[0].RowLengths?.UsualMs
            ?? (spacingMs > 0 ? spacingMs : HourGrid.HourMs);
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

    private (ValueKind, Ground) FindKind(List<RawSeries> chosen, double evenShare)
    {
        var board = KindClues.Weigh(chosen, _options.Unit, evenShare);
        return board.IsClose ? throw new InputException(new PowerOrEnergy(chosen[0].Name)) : (board.Best, board.Ground);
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
        if (isAssumed && !series.IsPlainLoad)
        {
            _evidence.Assume(new UnitAssumed(series.Name, unit.Symbol), new GiveUnit());
        }

        return unit;
    }

    private StampPosition FindStamps(RawSeries series)
    {
        if (_options.Stamps is { } told)
        {
            _evidence.Note(new StampedAt(told), Ground.Told);
            return told;
        }

        var board = StampClues.Weigh(series, Rows, UsualMs, _options.Zone ?? DateTimeZone.Utc);
        if (board.Ground == Ground.Assumed)
        {
            var other = board.Best == StampPosition.End ? StampPosition.Start : StampPosition.End;
            _evidence.Assume(new StampedAt(board.Best), new StampsGuessed(other));
        }
        else
        {
            _evidence.Note(new StampedAt(board.Best), board.Ground);
        }

        return board.Best;
    }

    private void NoteSum(List<RawSeries> parts, Func<IReadOnlyList<Notice>, Notice> describe)
    {
        if (parts.Count > 0)
        {
            _evidence.Note(
                describe([.. parts.Select(series => new SeriesInUnit(series.Name, _units[series].Symbol))]),
                _options.Unit is not null ? Ground.Told
                    : parts.TrueForAll(series => series.Unit is not null || series.IsPlainLoad) ? Ground.Said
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
            : series.IntervalMs is not null || series.RowLengths is not null ? Ground.Said
            : Ground.Proved;
        if (
            ground == Ground.Proved
            && !series.IsPlainLoad
            && (isGuessed || (evenShare < KindClues.LeastEvenEnergy && UsualMs < Stamp.DayMs))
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
