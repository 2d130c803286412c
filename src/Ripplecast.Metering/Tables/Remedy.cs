namespace Ripplecast.Metering.Tables;

/// <summary>What a user can say to have a file read otherwise.</summary>
/// <param name="Option">The key of an option.</param>
/// <param name="Value">Null if only the user knows the value.</param>
public sealed record Remedy(string Option, string? Value = null)
{
    public static Remedy Of(ReadOption option, string? value = null) => new(option.Key, value);

    public static string FlagOf(string option) => $"--{option.Replace('_', '-')}";

    /// <summary>The remedy as it is typed on the command line.</summary>
    public override string ToString() => Value is null ? FlagOf(Option) : $"{FlagOf(Option)} {Value}";
}

/// <summary>
/// A notice that names a remedy. Its English text has the flag, and the dashboard's text has the field.
/// </summary>
internal abstract record RemedyNotice : Notice
{
    protected RemedyNotice(Remedy remedy, Func<Remedy, string> word)
        : base(word(remedy)) => Remedy = remedy;

    public Remedy Remedy { get; }
}
