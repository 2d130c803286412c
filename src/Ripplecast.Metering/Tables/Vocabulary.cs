using System.Text;
using System.Text.RegularExpressions;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Tables;

/// <summary>The meanings that a column's name can have. Each is a key of config/vocabulary.yaml.</summary>
internal enum Concept
{
    Import,
    Export,
    Generation,
    Forecast,
    Measured,
    Grid,
    Inside,
    Net,
    Load,
    Energy,
    Value,
    Counter,
    Total,
    Tariff,
    Phase,
    Factor,
    Substitute,
    Ignored,
    Fluid,
    Temperature,
    Irradiance,
    Meter,
    Category,
    Unit,
    Signal,
    Time,
    Hour,
    Start,
    End,
    Utc,
    Zone,
    Missing,
    Unavailable,
    Status,
    Placeholder,
    Customer,
    Changed,
}

/// <summary>Understands the words in headers and cells.</summary>
internal static partial class Vocabulary
{
    private const int LeastLettersInside = 5;

    /// <summary>Unicode normalisation needs ICU, which a small Linux image lacks.</summary>
    private const string Accented = "àáâãäåāąçćčďèéêëēęěìíîïłľñńňòóôõöøőřśšťùúûüůűýźżž³",
        Plain = "aaaaaaaacccdeeeeeeeiiiillnnnooooooorsstuuuuuuyzzz3";

    private static readonly YamlMap _file = YamlMap.Parse(EmbeddedYaml.Texts("vocabulary").Single(), []);
    private static readonly List<string>[] _words =
    [
        .. Enum.GetNames<Concept>().Select(name => _file.Texts(name.ToLowerInvariant())),
    ];
    private static readonly (string Beginning, int Month)[] _months =
    [
        .. _file
            .Texts("months")
            .SelectMany((names, i) => names.Split(' ').Select(name => (name, i + 1)))
            .OrderByDescending(month => month.name.Length),
    ];

    public static bool Says(this string text, Concept concept)
    {
        string folded = Fold(text);
        return _words[(int)concept]
            .Exists(word =>
                folded.Contains(CountsInside(word) ? word : $" {word.TrimStart('=')} ", StringComparison.Ordinal)
            );
    }

    /// <summary>Whether the text is nothing but one of the concept's words.</summary>
    public static bool Is(this string text, Concept concept) =>
        _words[(int)concept].Exists(word => $" {word.TrimStart('=')} " == Fold(text));

    /// <summary>
    /// A name without its numbers and the words for tariffs and phases: what the parts of one sum have in common.
    /// </summary>
    public static string Stem(string text) =>
        string.Join(
            ' ',
            Fold(text)
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Where(word => !char.IsDigit(word[0]) && !word.Says(Concept.Tariff) && Unit.Find(word) is null)
        );

    /// <summary>Removes durations, so that the "min" of "15 min" is not read as a minimum.</summary>
    public static string WithoutDuration(string text) => Duration().Replace(text, " ");

    /// <summary>The number of a month's name; 0 if the word is not one.</summary>
    public static int Month(string word) =>
        Array.Find(_months, month => Fold(word).AsSpan(1).StartsWith(month.Beginning)).Month;

    private static bool CountsInside(string word) =>
        IsEastAsian(word[0]) || (word[0] != '=' && word.Length >= LeastLettersInside && !word.Contains(' '));

    private static bool IsEastAsian(char letter) => letter is >= '\u2E80' and <= '\uD7AF';

    [GeneratedRegex("[0-9][ _-]?min(?![a-z])", RegexOptions.IgnoreCase)]
    private static partial Regex Duration();

    /// <summary>
    /// Lower case without accents, with a space around every word and number. "GridImportT1" is " grid import t 1 ".
    /// </summary>
    public static string Fold(string text)
    {
        var folded = new StringBuilder(" ");
        for (int i = 0; i < text.Length; i++)
        {
            char letter = char.ToLowerInvariant(text[i]),
                before = i > 0 ? text[i - 1] : ' ',
                after = i + 1 < text.Length ? text[i + 1] : ' ';
            letter = Accented.IndexOf(letter, StringComparison.Ordinal) is >= 0 and var at ? Plain[at] : letter;

            // "kWh" is one word, and "m3" too.
            bool beginsWord =
                (char.IsUpper(text[i]) && char.IsLower(before) && !(before == 'k' && (text[i] is 'W' or 'V')))
                || (char.IsDigit(letter) != char.IsDigit(before) && !(letter == '3' && before == 'm'))
                || IsEastAsian(letter) != IsEastAsian(before);
            bool isSign =
                letter is '+' or '-'
                && ((after == 'A' && !char.IsLetterOrDigit(before)) || (before == 'A' && !char.IsLetterOrDigit(after)));
            folded
                .Append(beginsWord ? " " : "")
                .Append(
                    isSign
                        ? letter == '+'
                            ? " plus "
                            : " minus "
                        : letter == 'æ'
                            ? "ae"
                            : letter == 'ß'
                                ? "ss"
                                : char.IsLetterOrDigit(letter)
                                    ? $"{letter}"
                                    : " "
                );
        }

        return $" {string.Join(' ', folded.ToString().Split(' ', StringSplitOptions.RemoveEmptyEntries))} ";
    }
}
