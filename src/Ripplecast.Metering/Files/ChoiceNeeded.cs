using System.Text.Json.Serialization;

namespace Ripplecast.Metering.Files;

/// <summary>One answer to a <see cref="ChoiceNeeded"/>.</summary>
/// <param name="Flag">The command line's flag that gives the answer.</param>
/// <param name="Kwh">The energy that would be read with it; null if that is not known.</param>
/// <param name="Outcome">What would be read with it, in English.</param>
internal sealed record Choice(string Flag, string Value, double? Kwh, [property: JsonIgnore] string Outcome)
{
    public static Choice Of(string flag, string value, double kwh) => new(flag, value, kwh, $"{kwh:0.###} kWh");

    /// <summary>The flag with its value, quoted for a shell, and the outcome.</summary>
    public override string ToString() =>
        $"{Flag} '{Value.Replace("'", @"'\''", StringComparison.Ordinal)}'   {Outcome}";
}

/// <summary>A file can be read in several ways, and only the user knows which one is meant.</summary>
internal sealed record ChoiceNeeded(Notice Question, IReadOnlyList<Choice> Choices)
    : Notice(Question.Text + string.Concat(Choices.Select(choice => $"\n  {choice}")))
{
    private const int MostShown = 30;

    public static InputException Refusal(Notice question, IEnumerable<Choice> choices) =>
        new(new ChoiceNeeded(question, [.. choices.Take(MostShown)]));
}
