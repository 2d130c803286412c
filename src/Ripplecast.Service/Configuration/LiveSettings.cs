namespace Ripplecast.Service.Configuration;

/// <summary>A part of the service that must do work when the entries change, such as starting a receiver.</summary>
public interface ISettingsFollower
{
    /// <summary>
    /// Compares what runs with the entries that are in force, and mends the difference. It is called at the start,
    /// after each change, and again after any failure.
    /// </summary>
    Task FollowSettingsAsync();
}

/// <summary>Holds the settings that are in force. Each version is immutable, so any thread may read it.</summary>
public sealed class LiveSettings(CombinedSettings first)
{
    private volatile CombinedSettings _current = first;

    /// <summary>
    /// Raised once receivers, relays and meters have followed the settings. Handlers must only queue work.
    /// </summary>
    public event Action? Applied;

    public CombinedSettings Current
    {
        get => _current;
        set => _current = value;
    }

    public EntrySettings Entries => _current.Entries;

    /// <summary>Rises with each change that has been applied.</summary>
    public long Revision { get; private set; }

    public void NoteApplied()
    {
        Revision++;
        Applied?.Invoke();
    }
}
