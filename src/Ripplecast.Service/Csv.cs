using System.Globalization;
using NodaTime;

namespace Ripplecast.Service;

/// <summary>Formats the lines of all CSV output.</summary>
public static class Csv
{
    public static string Line(params IEnumerable<object?> cells) => string.Join(',', cells.Select(Cell));

    private static string Cell(object? cell) =>
        cell switch
        {
            double number => double.IsFinite(number)
                ? (Math.Round(number, 9) + 0.0).ToString("G8", CultureInfo.InvariantCulture)
                : "",
            Instant time => Json.Stamp(time),

            // A spreadsheet runs text that begins like a formula; the apostrophe makes it show the text.
            string text => Quoted(
                text.TrimStart() is ['=' or '+' or '-' or '@', ..] || text is ['\t' or '\r', ..] ? "'" + text : text
            ),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
        };

    private static string Quoted(string text) =>
        text.Any(letter => letter is ',' or ';' or '"' || char.IsControl(letter))
            ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : text;
}
