namespace Ripplecast.Metering.Tables;

/// <summary>The basis of a conclusion.</summary>
public enum Ground
{
    /// <summary>The user has given it.</summary>
    Told,

    /// <summary>The file or the rules of its format state it.</summary>
    Said,

    /// <summary>The numbers allow no other conclusion.</summary>
    Proved,
    Assumed,
}

public readonly record struct Conclusion(string Text, Ground Ground);

/// <summary>The conclusions and warnings about a file, in plain words.</summary>
public sealed class Evidence
{
    public List<Conclusion> Conclusions { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The warnings that mean that the file's own data contradicts the result.</summary>
    public List<string> Doubts { get; } = [];

    public void Note(string text, Ground ground)
    {
        if (!Conclusions.Contains(new Conclusion(text, ground)))
        {
            Conclusions.Add(new Conclusion(text, ground));
        }
    }

    /// <summary>Records an assumption that changes the result, with the remedy if it is wrong.</summary>
    public void Assume(string text, string remedy)
    {
        Note(text, Ground.Assumed);
        Warn($"{text} {remedy}");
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
