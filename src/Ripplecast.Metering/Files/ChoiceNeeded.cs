using System.Text.Json.Serialization;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>One answer to a <see cref="ChoiceNeeded"/>.</summary>
/// <param name="Option">The key of the option that gives the answer.</param>
/// <param name="Kwh">The energy that would be read with it; null if that is not known.</param>
/// <param name="Outcome">What would be read with it, in English.</param>
internal sealed record Choice(string Option, string Value, double? Kwh, [property: JsonIgnore] string Outcome)
{
    public static Choice Of(string option, string value, double kwh) => new(option, value, kwh, $"{kwh:0.###} kWh");

    /// <summary>The flag with its value, quoted for a shell, and the outcome.</summary>
    public override string ToString() =>
        $"{Remedy.FlagOf(Option)} '{Value.Replace("'", @"'\''", StringComparison.Ordinal)}'   {Outcome}";
}

/// <summary>A file can be read in several ways, and only the user knows which one is meant.</summary>
internal sealed record ChoiceNeeded(Notice Question, IReadOnlyList<Choice> Choices)
    : Notice(Question.Text + string.Concat(Choices.Select(choice => $"\n  {choice}")))
{
    private const int MostShown = 30;

    public static InputException Refusal(Notice question, IEnumerable<Choice> choices) =>
        new(new ChoiceNeeded(question, [.. choices.Take(MostShown)]));
}
