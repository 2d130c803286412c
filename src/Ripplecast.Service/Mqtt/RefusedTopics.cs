using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// Tracks the topics that the broker refuses, shows them as one problem and stops sending to them. Some brokers refuse
/// with a reason code, some drop the connection, and some do both.
/// </summary>
internal sealed class RefusedTopics(PartHealth health)
{
    private const int ShownTopics = 3;

    /// <summary>A topic is blamed after this many breaks, because one or two may have another cause.</summary>
    private const int FatalBreaks = 3;

    /// <summary>
    /// If a larger message breaks the connection, its size is blamed, and messages of a similar size are held back too.
    /// </summary>
    private const int LargeBytes = 1024;
    private const double AlikeSize = 0.8;

    private readonly Lock _lock = new();
    private readonly SortedDictionary<string, string> _reasons = new(StringComparer.Ordinal);
    private readonly HashSet<string> _held = [];
    private readonly Dictionary<string, int> _breaks = [];
    private int? _fatalBytes;

    /// <summary>The largest packet that the broker says it accepts.</summary>
    public long MostPacketBytes { get; set; } = long.MaxValue;

    /// <summary>Rises with each refusal, and with each break that a message may have caused.</summary>
    public int FailureCount { get; private set; }

    /// <summary>Whether messages should go one at a time, to find the one that breaks the connection.</summary>
    public bool HasSuspects => _breaks.Count > 0;

    /// <summary>Allows every topic to be tried again, and returns the topics that were refused.</summary>
    public HashSet<string> AllowAll()
    {
        lock (_lock)
        {
            _held.Clear();
            _breaks.Clear();
            _fatalBytes = null;
            return [.. _reasons.Keys];
        }
    }

    /// <summary>Returns whether a message should be sent. A message that is too large is recorded as refused.</summary>
    public bool Allows(string topic, int bytes)
    {
        lock (_lock)
        {
            if (bytes > MostPacketBytes || bytes >= AlikeSize * _fatalBytes)
            {
                _breaks.Remove(topic);
                Name(
                    topic,
                    bytes > MostPacketBytes
                        ? $"its packet is larger than the broker's limit of {MostPacketBytes} bytes"
                        : $"a packet of {_fatalBytes} bytes makes it drop the connection"
                );
                return false;
            }

            return !_held.Contains(topic);
        }
    }

    public void NoteAccepted(string topic)
    {
        lock (_lock)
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
        lock (_lock)
        {
            FailureCount++;
            _breaks.Remove(topic);
            _held.Add(topic);
            Name(topic, reason);
        }
    }

    /// <summary>The connection broke while a message was under way.</summary>
    public void NoteBreak(string topic, int bytes)
    {
        lock (_lock)
        {
            FailureCount++;
            _breaks[topic] = _breaks.GetValueOrDefault(topic) + 1;
            if (_breaks[topic] == FatalBreaks && bytes > LargeBytes)
            {
                _fatalBytes = bytes;
            }
            else if (_breaks[topic] == FatalBreaks)
            {
                NoteRefusal(topic, "it drops the connection");
            }
        }
    }

    private void Name(string topic, string reason)
    {
        if (_reasons.TryAdd(topic, reason))
        {
            Report();
        }
    }

    /// <summary>The message leaves out the number of topics, so that a refused fleet does not fill the log.</summary>
    private void Report()
    {
        var shown = _reasons.Take(ShownTopics).Select(refusal => new RefusedTopic(refusal.Key, refusal.Value));
        health.Fail(_reasons.Count == 0 ? null : new TopicsRefused([.. shown], HasMore: _reasons.Count > ShownTopics));
    }
}
