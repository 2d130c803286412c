namespace Ripplecast.Metering.Files;

internal static class Choices
{
    private const int MostShown = 30;

    /// <summary>Lists what could be meant, each with the flag that picks it, quoted for a shell, and what it would give.</summary>
    public static InputException Refusal(string question, IEnumerable<(string Flag, string Value, string Outcome)> choices) => new(
        string.Concat(choices.Take(MostShown)
            .Select(choice => $"\n  {choice.Flag} '{choice.Value.Replace("'", @"'\''", StringComparison.Ordinal)}'   {choice.Outcome}")
            .Prepend(question)));
}
