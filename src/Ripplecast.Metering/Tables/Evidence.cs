namespace Ripplecast.Metering.Tables;

/// <summary>What a conclusion rests on.</summary>
internal enum Ground
{
    /// <summary>The user has given it.</summary>
    Told,

    /// <summary>The file, or the rules of its format.</summary>
    Said,

    /// <summary>Its numbers allow nothing else.</summary>
    Proved,
    Assumed,
}

internal readonly record struct Conclusion(string Text, Ground Ground);

/// <summary>What has been worked out about a file, and what its reader should be warned of, in plain words.</summary>
internal sealed class Evidence
{
    public List<Conclusion> Conclusions { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The warnings by which the file itself speaks against the result.</summary>
    public List<string> Doubts { get; } = [];

    public void Note(string text, Ground ground)
    {
        if (!Conclusions.Contains(new Conclusion(text, ground)))
        {
            Conclusions.Add(new Conclusion(text, ground));
        }
    }

    /// <summary>An assumption that changes the result, with what to do if it is wrong.</summary>
    public void Assume(string text, string cure)
    {
        Note(text, Ground.Assumed);
        Warn($"{text} {cure}");
    }

    /// <summary>Warns that the result is implausible by the file's own evidence.</summary>
    public void Doubt(string text)
    {
        Warn(text);
        if (!Doubts.Contains(text))
        {
            Doubts.Add(text);
        }
    }

    public void Warn(string text)
    {
        if (!Warnings.Contains(text))
        {
            Warnings.Add(text);
        }
    }
}
