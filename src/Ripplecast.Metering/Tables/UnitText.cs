using System.Text.RegularExpressions;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Metering.Tables;

/// <summary>
/// The unit in a header or a cell. It is either a known unit, or unknown words that must be reported.
/// </summary>
internal readonly partial record struct UnitText(Unit? Unit, string? Unknown = null)
{
    public bool IsGiven => Unit is not null || Unknown is not null;

    /// <summary>Finds the last unit in a text, which favours one in brackets. "kWh/h" counts as energy.</summary>
    public static UnitText In(string text)
    {
        if (Named(text) is not { Unit: { } unit } named)
        {
            return new UnitText(
                null,
                Named(text).Unknown ?? (OtherUnit().Match(text) is { Success: true } other ? other.Value : null)
            );
        }

        return DoubtfulFactor().Match(text) is { Success: true } doubtful
                ? new UnitText(null, $"{unit.Symbol} {doubtful.Value.Trim()}")
            : Factor().Match(text) is { Success: true } factor
                ? new UnitText(unit.Times(PowerOfTen(factor.Groups[1].Value)))
            : EastAsianFactor().Match(text) is { Success: true } numerals
                ? new UnitText(unit.Times(Product(numerals.Value)))
            : named;
    }

    /// <summary>Reads a cell from a unit column, where any text is a unit.</summary>
    public static UnitText OfCell(string cell) =>
        In(cell) is { IsGiven: true } given ? given : new UnitText(null, NumberText.IsMissing(cell) ? null : cell);

    /// <summary>
    /// Reads a cell above a table. Such cells also hold names, addresses and serial numbers, whose letters are no
    /// units.
    /// </summary>
    public static UnitText InTitle(string cell)
    {
        string words = Identifier().Replace(cell, " ");
        return In(cell.Says(Concept.Unit) ? words : Abbreviation().Replace(words, " "));
    }

    private static UnitText Named(string text)
    {
        // Prefixed units are matched before folding, because case separates milli from mega and folding splits words.
        if (Prefixed().Match(text) is { Success: true } prefixed && !prefixed.Value.StartsWith('k'))
        {
            return Unit.Find(prefixed.Value) is { } known ? new UnitText(known) : new UnitText(null, prefixed.Value);
        }

        string folded = Vocabulary.Fold(Apart().Replace(LooseKilo().Replace(text, "k"), "$1h"));
        if (Spelt().Match(folded) is { Success: true } spelt)
        {
            string prefix = spelt.Groups[1].Value switch
            {
                "milli" => "m",
                "centi" => "c",
                "deci" or "dezi" => "d",
                "deca" or "deka" => "da",
                "hecto" or "hekto" => "h",
                var name => name.Length == 0 ? "" : name[..1].ToUpperInvariant(),
            };
            return new UnitText(Unit.Find(prefix + (spelt.Groups[2].Success ? "Wh" : "W")));
        }

        string[] words = folded.Split(' ');
        return words.Select(Unit.Find).LastOrDefault(unit => unit is not null) is { } last
            ? new UnitText(last)
            : new UnitText(
                null,
                words.LastOrDefault(word => word.EndsWith("wh", StringComparison.Ordinal) || word.Contains("watt"))
            );
    }

    private static double PowerOfTen(string text) =>
        text.Split('/') is [_, var divisor]
            ? 1 / double.Parse(divisor, null)
            : double.Parse(text.Replace("10^", "1e", StringComparison.Ordinal).Replace(',', '.'), null);

    private static double Product(string numerals) => numerals.Aggregate(1.0, (product, numeral) => product
            * numeral switch
            {
                '十' => 10,
                '百' => 100,
                '千' or '천' => 1000,
                '万' or '萬' or '만' => 1e4,
                _ => 1e8,
            });

    /// <summary>A word with a digit after a letter, such as "1EMH00W7". The "x10" of a factor is none.</summary>
    [GeneratedRegex("(?<![a-zA-Z0-9])(?![xX]1)[0-9]*[a-zA-Z]+[0-9][a-zA-Z0-9]*")]
    private static partial Regex Identifier();

    /// <summary>The letter in "John W. Smith" and "12 W Main St", and the German calendar week in "KW 3".</summary>
    [GeneratedRegex(@"(?<![\p{L}(\[]|\bin )(?:[wW](?=[./]? +\p{L})|KW(?= [0-9]))")]
    private static partial Regex Abbreviation();

    /// <summary>"万kW" is ten thousand kW, and "百万kWh" a million kWh.</summary>
    [GeneratedRegex("[十百千천万萬만亿億억]{1,2}(?= ?[kKMG]?[wW])")]
    private static partial Regex EastAsianFactor();

    [GeneratedRegex(@"(?<![\p{L}])(?:da|[a-zµμ])Wh?(?![a-z])")]
    private static partial Regex Prefixed();

    [GeneratedRegex(@"(?<![\p{L}])([kMG]?W)[ ·.*-]h\b")]
    private static partial Regex Apart();

    /// <summary>The prefix of "K W" and "k Wh", as a tool writes them that splits names into words.</summary>
    [GeneratedRegex(@"(?<![\p{L}])[kK][ _](?=W[hH]?(?![\p{L}]))")]
    private static partial Regex LooseKilo();

    [GeneratedRegex(
        @" (milli|centi|de[cz]i|de[ck]a|he[ck]to|kilo|mega|giga|) ?watts?"
            + @"( ?(?:hours?|hrs?|h|stunden?|uur|heures?|timm?er?))? "
    )]
    private static partial Regex Spelt();

    /// <summary>"[0.1 kWh]", "in 100 Wh", "(x10 W)", "1/10 kWh".</summary>
    [GeneratedRegex(
        @"(?:^|[(\[]|\bin |\b[xX]|[×*]) *(10{1,9}|0[.,]0{0,8}1|1/10{1,9}|10\^-?[0-9]) *[a-zA-Z]{0,2}[wW][hH]?\b"
    )]
    private static partial Regex Factor();

    /// <summary>"kWh x 1000" is used both ways round.</summary>
    [GeneratedRegex(
        @"(?<=[wW][hH]?[)\]]?) *[(\[]?[x×*/] *[01][0-9.,^-]*0*(?![0-9]| ?[a-zA-Z])"
            + @"|(?i:tenths?|hundredths?|thousand|tausend|zehntel|million|\b(?:mio|tsd)\b)"
    )]
    private static partial Regex DoubtfulFactor();

    [GeneratedRegex(
        @"\b(?:[kMG]J|(?i:therms?|[cm]cf|m?m?btu|kcal|joules?|pulses|impulse|gal|gallons|lit(?:er|re)s))\b"
    )]
    private static partial Regex OtherUnit();
}
