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

public readonly record struct Conclusion(Notice Notice, Ground Ground)
{
    public string Text => Notice.Text;
}

/// <summary>The conclusions and warnings about a file. Each is kept once.</summary>
public sealed class Evidence
{
    private readonly OrderedDictionary<string, Notice> _warningsByText = [];

    public List<Conclusion> Conclusions { get; } = [];

    public IReadOnlyList<Notice> WarningNotices => _warningsByText.Values;

    /// <summary>The warnings in English.</summary>
    public IReadOnlyList<string> Warnings => _warningsByText.Keys;

    /// <summary>The warnings that mean that the file's own data contradicts the result.</summary>
    public List<string> Doubts { get; } = [];

    /// <summary>The order of day and month, if a date of the file allows only one.</summary>
    public DateOrder? ProvedDateOrder { get; set; }

    /// <summary>Takes over the conclusions and warnings of other evidence.</summary>
    public void Add(Evidence other)
    {
        foreach (var (notice, ground) in other.Conclusions)
        {
            Note(notice, ground);
        }

        foreach (var warning in other.WarningNotices)
        {
            Warn(warning);
        }

        Doubts.AddRange([.. other.Doubts.Except(Doubts)]);
    }

    public void Note(Notice notice, Ground ground)
    {
        if (!Conclusions.Exists(known => known.Text == notice.Text && known.Ground == ground))
        {
            Conclusions.Add(new Conclusion(notice, ground));
        }
    }

    /// <summary>Records an assumption that changes the result, with the remedy if it is wrong.</summary>
    public void Assume(Notice notice, Notice remedy)
    {
        Note(notice, Ground.Assumed);
        Warn(new Sentences(notice, remedy));
    }

    /// <summary>Warns that the result is implausible by the file's own evidence.</summary>
    public void Doubt(Notice notice)
    {
        Warn(notice);
        if (!Doubts.Contains(notice.Text))
        {
            Doubts.Add(notice.Text);
        }
    }

    public void Warn(Notice notice) => _warningsByText.TryAdd(notice.Text, notice);
}
