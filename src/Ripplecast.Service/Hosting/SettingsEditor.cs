using System.Text.Json;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Ripplecast.Audio;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Catalogue;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Hosting;

/// <summary>
/// Changes the settings while the service runs, one change at a time. A change is checked, then stored, and only then
/// applied. A change that is refused alters nothing.
/// </summary>
public sealed class SettingsEditor(
    LiveSettings live,
    Stores stores,
    SettingsFollower follower,
    Health health,
    ILogger logger
) : IHostedService
{
    /// <summary>Each message is matched against every meter's entry, so many meters belong in a fleet.</summary>
    private const int MostStoredEntries = 500;

    private readonly AsyncLock _lock = new();
    private readonly PartHealth _fileHealth = health.For(Part.Configuration);
    private readonly PartHealth _restartHealth = health.For(Part.Restart);
    private readonly PartHealth _storedHealth = health.For(Part.StoredSettings);

    /// <summary>Adds or replaces a stored entry.</summary>
    /// <exception cref="InputException">The entry is not valid, is the file's, or breaks another.</exception>
    public Task PutAsync(EntryKey key, JsonElement keys) =>
        EditAsync(
            async before =>
            {
                RequireNotInFile(key);
                var next = CombinedSettings.Of(before.File, before.Stored.With(key, keys));
                if (next.Errors.TryGetValue(key, out var error))
                {
                    throw new InputException(error);
                }

                if (next.Stored.All.Count() > MostStoredEntries)
                {
                    throw new InputException(new TooManyEntries(MostStoredEntries));
                }

                RequireOthersIntact(before, next, key, isRemoval: false);
                RequireListedDevice(key, before.Entries, next.Entries);
                if (
                    key.Section == EntryKey.Meters
                    && next.Entries.MetersOf<SumSource>().Any(sum => sum.Entry.Id == key.Name)
                )
                {
                    await MeterAssignment.RequireFreeForSumAsync(stores.Meters, key.Name);
                }

                return next;
            },
            $"{key} has been set"
        );

    /// <summary>Removes a stored entry, and keeps its history. Returns false if there is no such entry.</summary>
    /// <exception cref="InputException">The entry is the file's, or another entry needs it.</exception>
    public Task<bool> DeleteAsync(EntryKey key) =>
        EditAsync(
            before =>
            {
                if (before.Stored.Find(key) is null)
                {
                    RequireNotInFile(key);
                    return Task.FromResult<CombinedSettings?>(null);
                }

                var next = CombinedSettings.Of(before.File, before.Stored.Without(key));
                RequireOthersIntact(before, next, key, isRemoval: true);
                return Task.FromResult<CombinedSettings?>(next);
            },
            $"{key} has been removed"
        );

    /// <summary>Reads the file again. If it has errors, they are shown as a problem and nothing changes.</summary>
    public async Task ReloadAsync(Func<ServiceSettings> load)
    {
        using var turn = await _lock.EnterAsync();
        ServiceSettings file;
        try
        {
            file = load();
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            _fileHealth.Warn(new FileRefused(error.Message));
            return;
        }

        _fileHealth.Forget();
        var running = live.Current.File;
        var keys = running.KeysThatNeedRestart(file);
        _restartHealth.Warn(keys.Count == 0 ? null : new RestartNeeded(keys));
        await ApplyAsync(CombinedSettings.Of(running with { FileEntries = file.FileEntries }, live.Current.Stored));
        logger.SettingsChanged("the configuration has been read again");
    }

    /// <summary>Applies what another node of the cluster has stored.</summary>
    public async Task FollowStoreAsync()
    {
        using var turn = await _lock.EnterAsync();
        await ReadStoreAsync();
    }

    public Task StartAsync(CancellationToken cancellationToken)
    {
        ShowErrors();
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    private static void RequireOthersIntact(
        CombinedSettings before,
        CombinedSettings next,
        EntryKey key,
        bool isRemoval
    )
    {
        if (next.Errors.Where(error => !before.Errors.ContainsKey(error.Key)).ToList() is [var (other, cause), ..])
        {
            throw new InputException(new EntryNeeded(key, other, isRemoval, cause.Cause));
        }
    }

    /// <summary>
    /// An ALSA name can hold a file or a command, so only listed names are taken. An unchanged name is not checked
    /// again, because its device may be unplugged.
    /// </summary>
    private static void RequireListedDevice(EntryKey key, EntrySettings before, EntrySettings next)
    {
        (string Kind, string Name)? DeviceOf(EntrySettings entries) =>
            entries.Receivers.FirstOrDefault(receiver => receiver.Name == key.Name)?.Source is { } source
                ? (source.Device is null ? "serial" : "device", source.Name)
                : null;
        if (key.Section != EntryKey.Receivers || DeviceOf(next) is not { } wanted || wanted == DeviceOf(before))
        {
            return;
        }

        var listed = CaptureDevice.ListAll(_ => { }).FindAll(device => device.Kind == wanted.Kind);
        if (!listed.Exists(device => device.Name == wanted.Name))
        {
            throw new InputException(
                new DeviceNotListed(wanted.Kind, wanted.Name, listed.ConvertAll(device => device.Name))
            );
        }
    }

    private void RequireNotInFile(EntryKey key)
    {
        if (live.Current.File.FileEntries.Has(key))
        {
            throw new InputException(new EntryInFile(key));
        }
    }

    /// <summary>The edit is made again if another node has stored a change meanwhile.</summary>
    /// <param name="edit">Returns the new settings; null if there is nothing to change.</param>
    private async Task<bool> EditAsync(Func<CombinedSettings, Task<CombinedSettings?>> edit, string change)
    {
        using var turn = await _lock.EnterAsync();
        while (true)
        {
            await ReadStoreAsync();
            var before = live.Current;
            if (await edit(before) is not { } next)
            {
                return false;
            }

            if (await next.Stored.TrySaveAsync(stores.Site, before.Stored))
            {
                await ApplyAsync(next);
                logger.SettingsChanged(change);
                return true;
            }
        }
    }

    private async Task ReadStoreAsync()
    {
        var stored = await StoredSettings.LoadAsync(stores.Site);
        if (stored.Text != live.Current.Stored.Text)
        {
            await ApplyAsync(CombinedSettings.Of(live.Current.File, stored));
        }
    }

    private async Task ApplyAsync(CombinedSettings next)
    {
        live.Current = next;
        await follower.FollowAsync();
        ShowErrors();
    }

    private void ShowErrors()
    {
        var errors = live.Current.Errors.Values.ToList();
        Notice? leftOut = errors.Count == 0 ? null : new EntriesLeftOut(errors);
        _storedHealth.Warn(live.Current.Stored.IsDamaged ? new StoredSettingsDamaged() : leftOut);
    }
}
