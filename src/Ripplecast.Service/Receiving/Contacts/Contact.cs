using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Receiving.Contacts;

/// <summary>A new span of a contact's value, or a new length for its latest one.</summary>
public sealed record SpanChange(string Contact, ValueSpan Span, bool IsNew)
{
    public ValueSpan Shifted(Duration shift) => Span with { Start = Span.Start + shift, End = Span.End + shift };
}

/// <summary>
/// Follows one reported value while the service runs. The value holds until the next one for as long as the service
/// listens. Each method adds what must be stored to a log entry.
/// </summary>
public sealed class Contact(string key, ValueSpan? stored, long createdMs)
{
    /// <summary>A crash loses less than a gap that counts, and an SD card gets few writes.</summary>
    private const long SaveEveryMs = 10 * 60_000;

    /// <summary>
    /// A retained value comes within moments of a connection. A contact without one is unavailable after this time.
    /// </summary>
    private const long AwaitValueMs = 30_000;

    /// <summary>
    /// Values that switch nothing are stored this far apart at least, in case a path leads to a measurement.
    /// </summary>
    private const long LeastSpanMs = 60_000;

    private OpenSpan? _open;
    private long _heldUntilMs = createdMs;

    /// <summary>
    /// The latest span, which is still growing while <see cref="IsHeld"/>; null if there has been no value.
    /// </summary>
    public ValueSpan? Latest { get; private set; } = stored;

    /// <summary>True if the latest value is known to hold now.</summary>
    public bool IsHeld => _open is not null;

    /// <summary>Why the last message on its topic had no value; null if it had one, or if there was none.</summary>
    public Notice? Unreadable { get; set; }

    /// <summary>Whether a value is overdue, because none has come or the connection has broken.</summary>
    public bool IsOverdue(ClockState now) => !IsHeld && now.SteadyMs - _heldUntilMs >= AwaitValueMs;

    /// <summary>Takes the present value. Let the earlier one <see cref="Hold"/> first.</summary>
    /// <param name="meansTheSame">Tells whether another value switches every relay alike.</param>
    public void Take(string value, Predicate<string> meansTheSame, LogEntry entry)
    {
        Unreadable = null;

        if (
            _open is { } open
            && (
                open.Value == value || (meansTheSame(open.Value) && entry.DatedBy.SteadyMs - open.StartMs < LeastSpanMs)
            )
        )
        {
            return;
        }

        Close(entry);
        Open(value, entry);
    }

    /// <summary>Lets the latest value hold until now. Call it every second.</summary>
    /// <param name="resumes">
    /// Whether a value still counts after a short time in which the service did not listen.
    /// </param>
    public void Hold(bool isListening, LogEntry entry, bool resumes = true)
    {
        var now = entry.DatedBy;

        // A new era means that the machine has slept, or that the clock has become wrong.
        if (_open is not null && (!isListening || _open.Era != now.Era))
        {
            Close(entry);
        }
        else if (_open is not null)
        {
            _heldUntilMs = now.SteadyMs;
            Latest = new ValueSpan(now.At(_open.StartMs), now.Now, _open.Value);
            if (now.SteadyMs - _open.SavedMs >= SaveEveryMs)
            {
                _open = _open with { SavedMs = now.SteadyMs };
                entry.Spans.Add(new SpanChange(key, Latest, IsNew: false));
            }
        }
        else if (isListening && resumes && now.Now >= Latest?.End && now.Now - Latest.End < Silences.Shortest)
        {
            Open(Latest.Value, entry);
        }
    }

    /// <summary>Takes the values that Home Assistant has recorded since the latest one here.</summary>
    public void AddPast(IEnumerable<ValueSpan> spans, LogEntry entry)
    {
        Close(entry);
        var from = Latest?.End ?? Clocks.Beginning;
        foreach (var span in spans.Where(span => span.End > from))
        {
            Latest = span with { Start = Instant.Max(span.Start, from) };
            entry.Spans.Add(new SpanChange(key, Latest, IsNew: true));
        }
    }

    private void Open(string value, LogEntry entry)
    {
        var now = entry.DatedBy;
        _open = new OpenSpan(value, now.SteadyMs, now.Era, SavedMs: now.SteadyMs);
        _heldUntilMs = now.SteadyMs;
        Latest = new ValueSpan(now.Now, now.Now, value);
        entry.Spans.Add(new SpanChange(key, Latest, IsNew: true));
    }

    private void Close(LogEntry entry)
    {
        if (_open is not null)
        {
            entry.Spans.Add(new SpanChange(key, Latest!, IsNew: false));
            _open = null;
        }
    }

    /// <summary>
    /// Its times are by the steady clock, so a correction of the wall clock does not change its length.
    /// </summary>
    private sealed record OpenSpan(string Value, long StartMs, int Era, long SavedMs);
}
