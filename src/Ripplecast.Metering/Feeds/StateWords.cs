using System.Globalization;

namespace Ripplecast.Metering.Feeds;

/// <summary>The words by which devices and spreadsheets give the state of a switch.</summary>
public static class StateWords
{
    /// <summary>A longer text is no state.</summary>
    public const int LongestValue = 64;

    private static readonly string[] _on = ["on", "true", "1", "1.0", "yes", "ein", "wahr", "vrai", "pravda"];
    private static readonly string[] _off = ["off", "false", "0", "0.0", "no", "aus", "falsch", "faux", "nepravda"];
    private static readonly string[] _unavailable =
    [
        "unavailable",
        "unknown",
        "offline",
        "none",
        "null",
        "nan",
        "undefined",
        "",
    ];

    /// <summary>Returns null for any other word.</summary>
    public static bool? StateOf(string value)
    {
        bool isOn = IsAmong(_on, value);
        return isOn || IsAmong(_off, value) ? isOn : null;
    }

    public static bool MeansUnavailable(string value) => IsAmong(_unavailable, value);

    /// <summary>
    /// Programs and spreadsheets turn the flag "0002" into the number 2, so numbers are compared by value.
    /// </summary>
    public static bool AreSame(string one, string other) =>
        one.Equals(other, StringComparison.OrdinalIgnoreCase)
        || (NumberOf(one) is { } number && number == NumberOf(other));

    private static bool IsAmong(string[] words, string value) =>
        words.Contains(value, StringComparer.OrdinalIgnoreCase);

    private static decimal? NumberOf(string text) =>
        decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) ? number : null;
}
