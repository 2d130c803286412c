using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// The topics that the broker does not take, named as one problem. Some brokers say no; others just drop the connection, and then
/// the message that does it every time is held back.
/// </summary>
internal sealed class Refusals(Health health)
{
    private const string Part = "mqtt topics";
    private const int ShownTopics = 3;

    /// <summary>The first break may be anybody's fault, and a second may be chance.</summary>
    private const int FatalBreaks = 3;

    /// <summary>A fatal message beyond this size is taken for too large, and so are others near its size.</summary>
    private const int LargeBytes = 1024;
    private const double AlikeSize = 0.8;

    /// <summary>Each new try of a fatal message costs the connection.</summary>
    private static readonly TimeSpan _heldFor = TimeSpan.FromHours(1);

    private readonly Lock _gate = new();
    private readonly SortedDictionary<string, string> _reasons = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> _breaks = [];
    private int _fatalBytes = int.MaxValue;
    private long _fatalSince;

    /// <summary>What the broker has said it takes.</summary>
    public long MostPacketBytes { get; set; } = long.MaxValue;

    /// <summary>Whether messages should go one at a time, to find the one that breaks the connection.</summary>
    public bool HasSuspects => Locked(() => _breaks.Values.Any(breaks => breaks < FatalBreaks));

    public bool IsRefused(string topic) => Locked(() => _reasons.ContainsKey(topic));

    /// <summary>Whether a message is worth sending. If not, that is noted.</summary>
    public bool Allows(string topic, int bytes)
    {
        lock (_gate)
        {
            if (_fatalSince != 0 && TimeProvider.System.GetElapsedTime(_fatalSince) > _heldFor)
            {
                _breaks.Clear();
                _fatalBytes = int.MaxValue;
                _fatalSince = 0;
            }

            string? reason = bytes > MostPacketBytes ? $"its packet is larger than the broker's limit of {MostPacketBytes} bytes"
                : bytes >= _fatalBytes ? $"a packet of about {_fatalBytes / AlikeSize:F0} bytes makes it drop the connection"
                : _breaks.GetValueOrDefault(topic) >= FatalBreaks ? "it drops the connection"
                : null;
            if (reason is not null)
            {
                NoteRefusal(topic, reason);
            }

            return reason is null;
        }
    }

    public void NoteAccepted(string topic)
    {
        lock (_gate)
        {
            _breaks.Remove(topic);
            if (_reasons.Remove(topic))
            {
                Report();
            }
        }
    }

    public void NoteRefusal(string topic, string reason)
    {
        lock (_gate)
        {
            if (_breaks.GetValueOrDefault(topic) < FatalBreaks)
            {
                _breaks.Remove(topic);
            }

            if (_reasons.TryAdd(topic, reason))
            {
                Report();
            }
        }
    }

    /// <summary>The connection broke while a message was under way.</summary>
    public void NoteBreak(string topic, int bytes)
    {
        lock (_gate)
        {
            _breaks[topic] = _breaks.GetValueOrDefault(topic) + 1;
            if (_breaks[topic] == FatalBreaks)
            {
                _fatalBytes = bytes > LargeBytes ? Math.Min(_fatalBytes, (int)(AlikeSize * bytes)) : _fatalBytes;
                _fatalSince = TimeProvider.System.GetTimestamp();
            }
        }
    }

    private T Locked<T>(Func<T> read)
    {
        lock (_gate)
        {
            return read();
        }
    }

    /// <summary>Without their number, so that a refused fleet does not fill the log.</summary>
    private void Report()
    {
        if (_reasons.Count == 0)
        {
            health.Recover(Part);
            return;
        }

        string named = string.Join("; ", _reasons.Take(ShownTopics).Select(refusal => $"{refusal.Key} ({refusal.Value})"));
        health.Fail(Part, $"the broker refuses {named}{(_reasons.Count > ShownTopics ? "; and more" : "")}");
    }
}
