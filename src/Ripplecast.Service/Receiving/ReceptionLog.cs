using System.Collections.Concurrent;
using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>Records when each live receiver has heard mains.</summary>
internal sealed class ReceptionLog(Database database, WallClock clock, Health health) : BackgroundService
{
    /// <summary>A crash loses less than a silence that counts, and an SD card gets few writes.</summary>
    private const double SaveEveryS = 600;

    /// <summary>The telegrams of this time before a silence show whether it had begun.</summary>
    private static readonly Duration _lookBack = Duration.FromDays(2);

    private readonly ConcurrentDictionary<string, Interval> _openByReceiver = new();
    private readonly ConcurrentDictionary<(string Receiver, Instant From), Interval> _unsaved = new();
    private readonly PartHealth _health = health.For(Part.ReceptionStorage);

    /// <summary>Call this every few seconds for each receiver.</summary>
    public void Note(LiveReceiver receiver)
    {
        var now = clock.Read();
        if (!receiver.Settings.Source.IsLive || !now.IsTrusted || receiver.MainsHeardAtMs is not { } heardAtMs)
        {
            return;
        }

        var heardAt = now.At(heardAtMs);
        bool continues =
            _openByReceiver.TryGetValue(receiver.Name, out var open)
            && heardAt >= open.Start
            && heardAt - open.End < Silences.Shortest;
        var heard = new Interval(continues ? open.Start : heardAt, heardAt);
        _openByReceiver[receiver.Name] = heard;
        _unsaved[(receiver.Name, heard.Start)] = heard;
    }

    /// <inheritdoc cref="IReception.SilencesWithin"/>
    public List<Interval> SilencesWithin(Interval shown, string? receiver)
    {
        bool Counts(string name) => receiver is null || name == receiver;

        var unsaved = _unsaved.Select(one => (one.Key.Receiver, Heard: one.Value)).ToList();
        var reception = database.Read(sql => sql.Reception()).Concat(unsaved).Where(one => Counts(one.Receiver));
        var telegrams = database
            .Read(sql => sql.TelegramTimes(shown.Start - _lookBack))
            .Where(one => Counts(one.Receiver));
        return Silences.Within(shown, [.. reception.Select(one => one.Heard)], telegrams.Select(one => one.Time));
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
