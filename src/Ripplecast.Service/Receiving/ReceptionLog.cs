using System.Collections.Concurrent;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>Records when each receiver has heard mains. A file counts only if its start is known.</summary>
public sealed class ReceptionLog(Database database, WallClock clock, Health health) : BackgroundService
{
    /// <summary>A crash loses less than a silence that counts, and an SD card gets few writes.</summary>
    private const double SaveEveryS = 600;

    /// <summary>The telegrams of this time before a silence show whether it had begun.</summary>
    private static readonly Duration _lookBack = Duration.FromDays(2);

    /// <summary>Blocks come each second at least. A longer pause may have cost a telegram.</summary>
    private static readonly Duration _longestPause = Duration.FromSeconds(3);

    private readonly ConcurrentDictionary<string, Interval> _openByReceiver = new();
    private readonly ConcurrentDictionary<(string Receiver, Instant From), Interval> _unsaved = new();
    private readonly PartHealth _health = health.For(Part.ReceptionStorage);

    /// <summary>Call this for each block of samples that has mains.</summary>
    public void Note(string receiver, Instant heardAt)
    {
        bool continues =
            _openByReceiver.TryGetValue(receiver, out var open)
            && heardAt >= open.Start
            && heardAt - open.End < _longestPause;
        var heard = new Interval(continues ? open.Start : heardAt, heardAt);
        _openByReceiver[receiver] = heard;
        _unsaved[(receiver, heard.Start)] = heard;
    }

    /// <inheritdoc cref="IReception.SilencesWithin"/>
    public List<Interval> SilencesWithin(Interval shown, string? receiver)
    {
        bool Counts(string name) => receiver is null || name == receiver;

        var reception = All().Where(one => Counts(one.Receiver));
        var telegrams = database
            .Read(sql => sql.TelegramTimes(shown.Start - _lookBack))
            .Where(one => Counts(one.Receiver));
        return Silences.Within(shown, [.. reception.Select(one => one.Heard)], telegrams.Select(one => one.Time));
    }

    /// <summary>The stretches may overlap.</summary>
    public List<(string Receiver, Interval Heard)> All()
    {
        var unsaved = _unsaved.Select(one => (one.Key.Receiver, Heard: one.Value)).ToList();
        return [.. database.Read(sql => sql.Reception()), .. unsaved];
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await clock.Time.TryDelayAsync(SaveEveryS, stoppingToken))
        {
            await _health.TryRunAsync(SaveAsync);
        }

        await _health.TryRunAsync(SaveAsync);
    }

    private async Task SaveAsync()
    {
        foreach (var stretch in _unsaved)
        {
            await database.WriteAsync(sql => sql.SaveReception(stretch.Key.Receiver, stretch.Value));
            _unsaved.TryRemove(stretch);
        }
    }
}
