using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>Works out what each column of a table holds.</summary>
internal sealed class ColumnLayout
{
    public const int MostCategories = 200;

    private readonly List<Column> _units;

    public ColumnLayout(Table table)
    {
        var dayColumns = DayColumns.Find(table, out long? dayIntervalMs);
        bool hasTimesOfDay = table.Columns.Any(column =>
            column.Kind == CellKind.Date && column.Sample.Any(text => Stamp.Parse(text)?.TimeOfDayMs > 0)
        );

        // Meters that are numbered from 1 to 24 or 96 look like the columns of a day.
        bool mayBeMeters =
            table.Options.IsWide
            || (table.Options.ExpectsManyMeters && hasTimesOfDay && MeterColumns.Named(table) is null);
        (TimesOfDay, DayIntervalMs) = mayBeMeters ? ([], null) : (dayColumns, dayIntervalMs);
        Times = TimeColumns.Find(table, isDayToRow: IsDayToRow)
            ?? throw new InputException(
                DateOutOfRange.In(table.Rows().Take(1))
                    ?? (Notice)new NoDateColumn([.. table.Columns.Select(column => column.Name)])
            );
        Ends = IsDayToRow ? null : EndColumns.Find(table, Times);
        var rest = table.Columns.Except(Times.Columns).Except(TimesOfDay.Select(day => day.Column)).ToList();
        Meter = table.Options.IsWide ? null : MeterColumns.Named(table);
        _units = rest.FindAll(column =>
            column.Kind == CellKind.Text
            && (
                Unit.Find(column.Sample[0]) is not null
                || column.Name.Is(Concept.Unit)
                || (column.Name.Says(Concept.Unit) && UnitText.In(column.Sample[0]).IsGiven)
            )
        );
        SharedUnit = _units is [var only] ? only : null;
        Factor = rest.Find(column => column.Kind == CellKind.Number && column.Name.Is(Concept.Factor));
        Substitute = rest.Find(column =>
            column.Name.Says(Concept.Substitute) && column.Kind is CellKind.Number or CellKind.Empty
        );
        Quality = rest.Find(column =>
            column is { Name: "quality", Kind: CellKind.Text } && column.Sample.All(cell => QualityOf(cell) is not null)
        );
        rest.RemoveAll(column =>
            column == Meter || _units.Contains(column) || column == Substitute || column == Factor
        );
        Categories = rest.FindAll(column =>
            column.Kind is CellKind.Text or CellKind.Date && !column.Name.Says(Concept.Time) && TellsKindOfRow(column)
        );

        var named = table.Options.ImportColumns.Concat(table.Options.ExportColumns).Select(table.Find).OfType<Column>();
        Values =
            TimesOfDay.Count > 0
                ? []
                : [.. rest.Where(column => MayHoldValues(column) && !table.DescribesList(column)).Union(named)];
        Wide = IsDayToRow ? [] : MeterColumns.Wide(table, rest);
        if (Wide.Count > 0)
        {
            Values =
            [
                .. Wide,
                .. Values.Where(column => Roles.Of(column.Name) is Role.Temperature or Role.Irradiance or Role.Relay),
            ];
        }
        table.ChooseDecimalMark([.. Values, .. TimesOfDay.Select(day => day.Column)]);
        Others = [.. rest.Except(Categories).Except(Values.Where(column => Roles.Of(column.Name) != Role.Unknown))];
        Statuses = new StatusColumns(Others, Values);
        if (IsDayToRow)
        {
            table.Evidence.Note(new RowsAreDays(), Ground.Said);
        }
    }

    public TimeColumns Times { get; }

    public bool IsDayToRow => TimesOfDay.Count > 0;

    /// <summary>The columns of numbers that become series.</summary>
    public List<Column> Values { get; }

    /// <summary>The columns that say which kind of row it is.</summary>
    public List<Column> Categories { get; }

    /// <summary>The columns that may tell rows apart, although their names do not say so.</summary>
    public List<Column> Others { get; }

    /// <summary>The columns of a table that has a row for each day.</summary>
    public List<(Column Column, long OfDayMs)> TimesOfDay { get; }

    /// <summary>The column whose name says that it holds the meters.</summary>
    public Column? Meter { get; }

    /// <summary>The column of units, if there is only one.</summary>
    public Column? SharedUnit { get; }

    public Column? Factor { get; }

    /// <summary>The column whose value counts where the first value is missing.</summary>
    public Column? Substitute { get; }

    public Column? Quality { get; }

    public long? DayIntervalMs { get; }

    /// <summary>The columns that each hold one meter.</summary>
    public List<Column> Wide { get; }

    public EndColumns? Ends { get; }

    public StatusColumns Statuses { get; }

    public static HourQuality? QualityOf(string cell) =>
        char.IsLetter(cell.FirstOrDefault()) && Enum.TryParse(cell, ignoreCase: true, out HourQuality quality)
            ? quality
            : null;

    public UnitText UnitOf(Column column, Row row, UnitText named)
    {
        var units = SharedUnit ?? UnitColumnOf(column);
        var cell = units is null
            ? default
            : UnitText.OfCell(
                SharedUnit is null
                    ? units.Sample.FirstOrDefault(text => !NumberText.IsMissing(text), "")
                    : row[units.Index]
            );
        return named.IsGiven ? named
            : cell.IsGiven ? cell
            : new UnitText(NumberText.UnitOf(column.Sample.Count > 0 ? column.Sample[0] : ""));
    }

    private static bool MayHoldValues(Column column) =>
        Roles.Of(column.Name) switch
        {
            Role.Ignored => false,
            Role.Unknown => column.Kind == CellKind.Number
                && !column.Name.Says(Concept.Time)
                && !column.Name.Says(Concept.Category)
                && !column.Sample.All(cell => cell.Count(char.IsDigit) >= 10 && !cell.AsSpan().ContainsAny(".,E")),
            _ => column.Kind is CellKind.Number or CellKind.Empty && !column.Name.Is(Concept.Category),
        };

    private static bool TellsKindOfRow(Column column)
    {
        var kinds = column.Sample.Distinct().ToList();
        if (kinds.Count > MostCategories / 4)
        {
            return false;
        }

        bool IsSaidOfSome(Concept concept) =>
            kinds.Count(kind => kind.Says(concept)) is > 0 and var count && count < kinds.Count;
        bool hasOtherKind =
            IsSaidOfSome(Concept.Forecast) || IsSaidOfSome(Concept.Counter) || IsSaidOfSome(Concept.Total);
        bool hasOnlyRoles =
            !column.Name.Says(Concept.Ignored)
            && kinds.TrueForAll(kind =>
                Roles.Of(kind) is Role.Import or Role.Export or Role.Generation or Role.Ignored
            );
        return column.Name.Says(Concept.Category) || (column.Kind == CellKind.Text && (hasOtherKind || hasOnlyRoles));
    }

    /// <summary>
    /// Of several columns of units, each belongs to the values just before it, or to those that it is named after.
    /// </summary>
    private Column? UnitColumnOf(Column values)
    {
        bool areAlike = _units.SelectMany(unit => unit.Sample).Distinct().Count() == 1;
        return _units.Find(unit =>
            Vocabulary.Fold(unit.Name).Contains(Vocabulary.Fold(values.Name), StringComparison.Ordinal)
        )
            ?? _units.Find(unit => unit.Index == values.Index + 1)
            ?? (areAlike ? _units[0] : null);
    }
}
