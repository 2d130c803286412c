namespace Ripplecast.Metering.Files;

internal static class Choices
{
    private const int MostShown = 30;

    /// <summary>
    /// Builds an error that lists the possible choices. Each has its flag, quoted for a shell, and its result.
    /// </summary>
    public static InputException Refusal(
        string question,
        IEnumerable<(string Flag, string Value, string Outcome)> choices
    ) =>
        new(
            string.Concat(
                choices
                    .Take(MostShown)
                    .Select(choice =>
                        $"\n  {choice.Flag} '{choice.Value.Replace("'", @"'\''", StringComparison.Ordinal)}'   "
                        + $"{choice.Outcome}"
                    )
                    .Prepend(question)
            )
        );
}
