namespace Ripplecast.Service.Configuration;

/// <summary>A stored entry, or one that is about to be stored, breaks a rule of the configuration.</summary>
/// <param name="Keys">The keys that are wrong or missing.</param>
/// <param name="Cause">The errors in English.</param>
public sealed record EntryInvalid(EntryKey Entry, IReadOnlyList<string> Keys, string Cause)
    : Notice($"{Entry} is not valid: {Cause}");
