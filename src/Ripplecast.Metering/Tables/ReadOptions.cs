using System.Text;
using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Tables;

public enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>What a column's numbers are.</summary>
public enum ValueKind
{
    /// <summary>The energy, or the mean power, of the interval that the row stands for.</summary>
    Interval,

    Counter,

    /// <summary>The power at an instant.</summary>
    Sample,
}

public enum StampPosition
{
    Start,
    End,
}

/// <summary>What a user says about a file. Whatever is left out is worked out from the file.</summary>
public sealed record ReadOptions
{
    public const double ShortestIntervalMinutes = 0.01;
    public const double LongestIntervalMinutes = 366 * 24 * 60;

    /// <summary>For stamps that name no zone, and for where hours begin.</summary>
    public DateTimeZone? Zone { get; init; }

    public Encoding? Encoding { get; init; }

    public char? Separator { get; init; }

    public char? DecimalMark { get; init; }

    public string? Sheet { get; init; }

    /// <summary>The name of the only file to take from an archive or a folder.</summary>
    public string? Entry { get; init; }

    /// <summary>Only rows with these values are read. Several values for one column are alternatives.</summary>
    public IReadOnlyList<(string Column, string Value)> RowFilters { get; init; } = [];

    public int? HeaderLine { get; init; }

    public DateOrder? DateOrder { get; init; }

    /// <summary>The column with the date, and perhaps a second with the time.</summary>
    public IReadOnlyList<string> TimeColumns { get; init; } = [];

    public IReadOnlyList<string> ImportColumns { get; init; } = [];

    public IReadOnlyList<string> ExportColumns { get; init; } = [];

    /// <summary>The column that tells meters apart.</summary>
    public string? MeterColumn { get; init; }

    /// <summary>Whether each column of numbers is a meter.</summary>
    public bool IsWide { get; init; }

    /// <summary>Whether columns of numbers are meters unless their names are those of different quantities.</summary>
    public bool ExpectsManyMeters { get; init; }

    public Unit? Unit { get; init; }

    public ValueKind? Kind { get; init; }

    public StampPosition? Stamps { get; init; }

    public long? IntervalMs { get; init; }

    /// <summary>Whether each meter's load is kept minute by minute too.</summary>
    public bool KeepsTrace { get; init; }

    /// <summary>Whether each meter's load is kept at the file's own spacing too.</summary>
    public bool KeepsOwnSpacing { get; init; }

    public long MostBytes { get; init; } = FileContent.MostBytes;

    /// <summary>
    /// The limit on the hours of all series together. A few timestamps far apart could otherwise create millions of
    /// hours.
    /// </summary>
    public long MostHours { get; init; } = 50_000_000;

    public CancellationToken Cancellation { get; init; }

    /// <exception cref="FormatException">The text is not COLUMN=VALUE.</exception>
    public static (string Column, string Value) ParseRowFilter(string text) =>
        text.Split('=', 2) is [[_, ..] column, var value]
            ? (column.Trim(), value.Trim())
            : throw new FormatException($"'{text}' is not COLUMN=VALUE");
}
