namespace Ripplecast.Service.Configuration;

/// <summary>Holds the settings that are in force. Each version is immutable, so any thread may read it.</summary>
internal sealed class LiveSettings(CombinedSettings first)
{
    private volatile CombinedSettings _current = first;

    /// <summary>Raised once receivers, relays and meters follow new settings. Handlers must only queue work.</summary>
    public event Action? Applied;

    public CombinedSettings Current => _current;

    public EntrySettings Entries => _current.Entries;

    /// <summary>Rises with each change that has been applied.</summary>
    public long Revision { get; private set; }

    /// <summary>Puts settings in force. Only one change may run at a time.</summary>
    /// <param name="follow">Restarts what has changed. It gets the entries that were in force before.</param>
    public async Task ChangeAsync(CombinedSettings next, Func<EntrySettings, Task> follow)
    {
        var before = Entries;
        _current = next;
        try
        {
            await follow(before);
        }
        finally
        {
            Revision++;
            Applied?.Invoke();
        }
    }
}
