using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>What was read from one file that is not an archive.</summary>
/// <param name="IsNamed">True if the user has given this very file, and not its archive or folder.</param>
internal sealed record Part<T>(string Name, bool IsNamed, T Result);

/// <summary>A file that could not be read.</summary>
internal sealed record Failure(string Name, bool IsNamed, long Bytes, InputException Error);

/// <summary>The outcome of reading all files that the user has given, and all that their archives hold.</summary>
internal sealed class Unpacked<T>
{
    public List<Part<T>> Parts { get; } = [];

    public List<Failure> Failures { get; } = [];

    /// <summary>
    /// Refuses a named file that failed. A note or a gas export in an archive is no reason to refuse the rest.
    /// </summary>
    public void ThrowIfUnusable()
    {
        if (Failures is [{ IsNamed: true } only] && Parts.Count == 0)
        {
            throw only.Error;
        }

        var fatal = Failures.Find(failure => failure.IsNamed)
            ?? (Parts.Count == 0 ? Failures.MaxBy(failure => failure.Bytes) : null);
        if (fatal is not null)
        {
            throw new InputException(new InFile(fatal.Name, fatal.Error.Notice), fatal.Error);
        }
    }

    /// <summary>The result of the only readable file.</summary>
    /// <param name="describe">Describes a result, so that the user can choose among several files.</param>
    public T Single(Func<T, string> describe)
    {
        ThrowIfUnusable();
        return Parts is [var only]
            ? only.Result
            : throw ChoiceNeeded.Refusal(
                new WhichEntry(),
                Parts.Select(part => new Choice(ReadOption.Entry.Key, part.Name, Kwh: null, describe(part.Result)))
            );
    }
}
