using System.Globalization;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Tables;

/// <summary>Numbers as people write them: with either decimal mark, thousands marks, and perhaps a unit.</summary>
internal static class NumberText
{
    private const int MostLength = 48;

    public static bool IsNumber(string text) => Parse(text, '.') is not null || Parse(text, ',') is not null;

    /// <summary>A cell that says that there is no value.</summary>
    public static bool IsMissing(string text) =>
        !text.Any(char.IsLetterOrDigit) || (text.Length <= 12 && text.Is(Concept.Missing));

    /// <summary>
    /// Returns null if the text is not a number with this decimal mark. Thousands marks must come every three digits.
    /// </summary>
    public static double? Parse(ReadOnlySpan<char> text, char decimalMark)
    {
        text = Bare(text);
        if (text.IsEmpty || text.Length > MostLength)
        {
            return null;
        }

        Span<char> plain = stackalloc char[MostLength];
        int length = 0;
        bool isFraction = false;
        for (int i = 0; i < text.Length; i++)
        {
            char letter = text[i] == '−' ? '-' : text[i];
            if (letter != decimalMark && letter is '.' or ',' or '\'' or '’' or ' ' or '\u00a0' or '\u202f')
            {
                if (
                    isFraction
                    || DigitsFrom(text, i + 1) != 3
                    || length == 0
                    || plain[..length].TrimStart('-') is "0" or ""
                    || (length == i && plain[..length].TrimStart('-').Length > 3)
                )
                {
                    return null;
                }

                continue;
            }

            isFraction |= letter == decimalMark;
            plain[length++] = letter == decimalMark ? '.' : letter;
        }

        return
            double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            && double.IsFinite(value)
            ? value
            : null;
    }

    /// <summary>The unit written after a number, as in "0.5 kWh".</summary>
    public static Unit? UnitOf(string text) =>
        Unit.Find(text.AsSpan(text.AsSpan().LastIndexOfAnyInRange('0', '9') + 1).Trim().ToString());

    private static ReadOnlySpan<char> Bare(ReadOnlySpan<char> text)
    {
        text = text is ['=', '"', .., '"'] ? text[2..^1] : text.TrimStart('\'');
        return text is [.., 'h' or 'W' or 'H' or 'w'] && UnitOf(text.ToString()) is { } unit
            ? text[..^unit.Symbol.Length].TrimEnd()
            : text;
    }

    private static int DigitsFrom(ReadOnlySpan<char> text, int at) =>
        text[at..].IndexOfAnyExceptInRange('0', '9') is >= 0 and var count ? count : text.Length - at;
}
