using System.Globalization;

namespace Ripplecast.Metering.Tables;

/// <summary>Writes the typed cell of a workbook or a Parquet file as the text that a table would hold.</summary>
internal static class CellText
{
    /// <summary>Excel gives a time without a date its first day.</summary>
    private const int YearOfBareTimes = 1900;

    public static string Of(object? cell) =>
        cell switch
        {
            null => "",
            DateTime time => Rounded(time)
                .ToString(
                    time.Year is YearOfBareTimes or YearOfBareTimes - 1 ? "HH:mm:ss" : "yyyy-MM-dd HH:mm:ss",
                    CultureInfo.InvariantCulture
                ),
            DateOnly date => date.ToString("O", CultureInfo.InvariantCulture),
            TimeOnly time => Of(time.ToTimeSpan()),
            TimeSpan time =>
                $"{(int)Math.Round(time.TotalMinutes) / 60:00}:{(int)Math.Round(time.TotalMinutes) % 60:00}",
            double.NaN or float.NaN => "",
            float number => Of(
                double.Parse(number.ToString(CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
            ),
            double number when double.IsFinite(number) && number != Math.Floor(number) => WithoutDecimalMark(number),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture)?.Trim() ?? "",
        };

    /// <summary>Excel stores times as fractions of a day, so they are rounded to the second.</summary>
    private static DateTime Rounded(DateTime time)
    {
        long ticks = Math.Min(DateTime.MaxValue.Ticks, time.Ticks + TimeSpan.TicksPerSecond / 2);
        return new DateTime(ticks - ticks % TimeSpan.TicksPerSecond, DateTimeKind.Unspecified);
    }

    /// <summary>1.25 as "125E-2", which reads the same whatever decimal mark the sheet's text cells use.</summary>
    private static string WithoutDecimalMark(double number)
    {
        string[] parts = number.ToString("E14", CultureInfo.InvariantCulture).Split('E');
        string digits = parts[0].Replace(".", "", StringComparison.Ordinal);
        return $"{digits}E{int.Parse(parts[1], CultureInfo.InvariantCulture) - 14}";
    }
}
