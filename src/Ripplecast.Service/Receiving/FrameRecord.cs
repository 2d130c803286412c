using System.Text.Json;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Relays;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Service.Receiving.Contacts;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

internal sealed record TelegramsSetAside(int Count, Instant Until)
    : Notice(
        $"{Count} frames and relay switches were dated ahead of the clock, up to {Json.Stamp(Until)}, "
            + "and have been set aside. If the clock is wrong now, they return when it is set."
    );

/// <summary>
/// The stored frames and contacts' values, and what the relays have done. Only the <see cref="FrameLog"/> calls it, one
/// write at a time.
/// </summary>
public sealed class FrameRecord(ServiceSettings settings, Database database) : IDatedRecord
{
    /// <summary>A year of a busy grid's telegrams. A small machine takes a second to read them.</summary>
    private const int MostReplayedTelegrams = 20_000;

    /// <summary>The first rows that the clock's present era has dated.</summary>
    private long? _firstFrameId;
    private long? _firstSwitchId;
    private long? _firstSpanId;

    /// <summary>Rises whenever stored rows have been moved or have got other dates.</summary>
    public long DatesRevision { get; private set; }

    internal RelayInputs ReadRelayInputs(EntrySettings entries) =>
        database.Read(sql => new RelayInputs(
            LoggedTelegram.ParseStored(
                sql.LatestTelegrams(
                    entries.Relays.Any(relay => relay.Source is TelegramSource) ? MostReplayedTelegrams : 0
                ),
                entries.Protocols
            ),
            LoggedTelegram.ParseStored(sql.UndatedTelegrams(), entries.Protocols),
            entries.Relays.ToDictionary(
                relay => relay.Name,
                relay => new RelayRecord(
                    RelayBinding.Read(sql, relay.Name),
                    sql.Switches(relay.Name),
                    sql.RelayImports(relay.Name)
                )
            ),
            entries
                .Relays.Select(relay => relay.Source)
                .OfType<ContactSource>()
                .Select(source => source.Key)
                .Distinct()
                .ToDictionary(key => key, sql.Spans)
        ));

    public (List<List<ValueSpan>> Imports, List<ValueSpan> Own) ReadValues(string relay, string contact) =>
        database.Read(sql => (sql.RelayImports(relay), sql.Spans(contact)));

    /// <inheritdoc cref="FrameLog.ImportAsync"/>
    public Task ImportAsync(string relay, List<ValueSpan>? table) =>
        database.WriteAsync(sql => table is null ? sql.DeleteRelayImports(relay) : sql.AddRelayImport(relay, table));

    /// <summary>
    /// Stores a frame, its switches and their messages in one transaction, so that a crash keeps all or none.
    /// </summary>
    /// <param name="shift">The correction of the clock since the entry was dated.</param>
    /// <returns>How many older messages the outbox has dropped to make room.</returns>
    public async Task<int> WriteAsync(LogEntry entry, Duration shift)
    {
        var written = await database.WriteAsync(sql =>
        {
            var rows = new WrittenRows();
            if (entry.Heard is { } heard)
            {
                WriteFrame(sql, heard, entry.DatedBy.At(heard.StartMs) + shift, rows);
            }

            foreach (var (relay, change) in entry.Switches)
            {
                WriteSwitch(sql, relay, change with { Time = change.Time + shift }, rows);
            }

            foreach (var binding in entry.Bindings)
            {
                binding.Write(sql);
            }

            foreach (var change in entry.Spans)
            {
                WriteSpan(sql, change, shift, rows);
            }

            return rows;
        });
        _firstFrameId ??= written.FrameId;
        _firstSwitchId ??= written.FirstSwitchId;
        _firstSpanId ??= written.FirstSpanId;
        return written.DroppedMessages;
    }

    public void BeginEra()
    {
        _firstFrameId = null;
        _firstSwitchId = null;
        _firstSpanId = null;
    }

    public async Task<bool> RestoreAsync(long nowMs)
    {
        var until = LatestPossible(nowMs);
        if (!database.Read(sql => sql.HasSetAsideHeard(Clocks.Beginning, until)))
        {
            return false;
        }

        var newest = database.Read(sql => sql.HeardUntil()) ?? Clocks.Beginning;
        bool hasRestored = await database.WriteAsync(sql => sql.RestoreHeard(newest, until)) > 0;
        if (hasRestored)
        {
            DatesRevision++;
        }

        return hasRestored;
    }

    public async Task RedateAsync(long stepMs, long nowMs)
    {
        await database.WriteAsync(sql =>
            sql.RedateFrames(_firstFrameId ?? long.MaxValue, stepMs)
            + sql.RedateSwitches(_firstSwitchId ?? long.MaxValue, stepMs)
            + sql.RedateSpans(_firstSpanId ?? long.MaxValue, stepMs)
        );
        DatesRevision++;
    }

    /// <summary>Frames that lie ahead of the clock would show as the latest, and would teach a schedule.</summary>
    public async Task<Notice?> SetAsideAsync(long nowMs)
    {
        var limit = LatestPossible(nowMs);
        if (database.Read(sql => sql.HeardUntil()) is not { } newest || newest < limit)
        {
            return null;
        }

        int count = await database.WriteAsync(sql => sql.SetAsideHeard(limit));
        DatesRevision++;
        return new TelegramsSetAside(count, newest);
    }

    /// <summary>A relay must switch at once, so no frame waits for the clock.</summary>
    public Task ResumeAsync(ClockState clock) => Task.CompletedTask;

    private static Instant LatestPossible(long nowMs) => Instant.FromUnixTimeMilliseconds(nowMs + WallClock.SlackMs);

    private static void WriteSwitch(Sql sql, string relay, RecordedSwitch change, WrittenRows rows)
    {
        long id = sql.AddSwitch(relay, change);
        rows.FirstSwitchId ??= id;
        string json = Json.Write(
            new
            {
                Id = id,
                change.Time,
                On = change.IsOn,
                change.Source,
            }
        );
        rows.DroppedMessages += sql.Post(Topics.RelayChange(relay), json, isPriority: true);
    }

    private static void WriteSpan(Sql sql, SpanChange change, Duration shift, WrittenRows rows)
    {
        if (change.IsNew)
        {
            long id = sql.AddSpan(change.Contact, change.Shifted(shift));
            rows.FirstSpanId ??= id;
        }
        else
        {
            sql.ProlongSpan(change.Contact, change.Span);
        }
    }

    private void WriteFrame(Sql sql, HeardFrame heard, Instant time, WrittenRows rows)
    {
        var frame = heard.Frame;
        string Describe(long id) => FrameJson.Write(frame, id, time, heard.Receiver, heard.SignallingV(settings));

        var columns = new FrameColumns(heard.Receiver, time, frame.IsTelegram, frame.FrequencyHz, frame.LevelPercent);
        var (id, json) = sql.AddFrame(columns, Describe, Json.Write(FrameShape.Of(frame)));
        if (heard.Played is { } played)
        {
            sql.SetSetting(PlayedFile.KeyOf(heard.Receiver), JsonSerializer.Serialize(played));
        }

        string topic = frame.IsTelegram ? Topics.Telegram(heard.Receiver) : Topics.Rejected(heard.Receiver);
        rows.FrameId = id;
        rows.DroppedMessages += sql.Post(topic, json, isPriority: false);
    }

    private sealed class WrittenRows
    {
        public long? FrameId { get; set; }

        public long? FirstSwitchId { get; set; }

        public long? FirstSpanId { get; set; }

        public int DroppedMessages { get; set; }
    }
}
