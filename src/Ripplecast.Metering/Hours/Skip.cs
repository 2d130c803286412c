namespace Ripplecast.Metering.Hours;

/// <summary>Why something was not used.</summary>
public enum Skip
{
    Empty,
    NotANumber,
    Malformed,
    BadTime,
    Retained,
    Duplicate,
    Glitch,
    CounterStep,
    NotData,
    TooLarge,
    TooManyMeters,

    /// <summary>The sensor names a unit that is not one of its quantity.</summary>
    WrongUnit,
}

public sealed class SkipCounts
{
    private readonly long[] _counts = new long[Enum.GetValues<Skip>().Length];

    public long this[Skip reason] => _counts[(int)reason];

    public static string Label(Skip reason) =>
        System.Text.Json.JsonNamingPolicy.SnakeCaseLower.ConvertName(reason.ToString());

    public void Add(Skip reason, long count = 1) => Interlocked.Add(ref _counts[(int)reason], count);

    public Dictionary<string, long> ByLabel() =>
        Enum.GetValues<Skip>().Where(reason => this[reason] > 0).ToDictionary(Label, reason => this[reason]);
}
