using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Mqtt;

/// <summary>
/// The topics that the broker does not take, named as one problem and held back. Some brokers say no, some just drop the
/// connection, and some do both, so each new try may cost the connection.
/// </summary>
internal sealed class RefusedTopics(Health health)
{
    private const string Part = "mqtt topics";
    private const int ShownTopics = 3;

    /// <summary>The first break may be anybody's fault, and a second may be chance.</summary>
    private const int FatalBreaks = 3;

    /// <summary>A fatal message beyond this size is taken for too large, and so are others near its size.</summary>
    private const int LargeBytes = 1024;
    private const double AlikeSize = 0.8;

    private readonly Lock _gate = new();
    private readonly SortedDictionary<string, string> _reasons = new(StringComparer.Ordinal);
    private readonly HashSet<string> _held = [];
    private readonly Dictionary<string, int> _breaks = [];
    private int? _fatalBytes;

    /// <summary>What the broker has said it takes.</summary>
    public long MostPacketBytes { get; set; } = long.MaxValue;

    /// <summary>Rises with each refusal, and with each break that a message may have caused.</summary>
    public int Lessons { get; private set; }

    /// <summary>Whether messages should go one at a time, to find the one that breaks the connection.</summary>
    public bool HasSuspects => _breaks.Count > 0;

    /// <summary>Lets everything be tried again, and returns what was refused.</summary>
    public HashSet<string> Release()
    {
        lock (_gate)
        {
            _held.Clear();
            _breaks.Clear();
            _fatalBytes = null;
            return [.. _reasons.Keys];
        }
    }

    /// <summary>Whether a message is worth sending. If it is too large, that is noted.</summary>
    public bool Allows(string topic, int bytes)
    {
        lock (_gate)
        {
            if (bytes > MostPacketBytes || bytes >= AlikeSize * _fatalBytes)
            {
                _breaks.Remove(topic);
                Name(topic, bytes > MostPacketBytes
                    ? $"its packet is larger than the broker's limit of {MostPacketBytes} bytes"
                    : $"a packet of {_fatalBytes} bytes makes it drop the connection");
                return false;
            }

            return !_held.Contains(topic);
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
            Lessons++;
            _breaks.Remove(topic);
            _held.Add(topic);
            Name(topic, reason);
        }
    }

    /// <summary>The connection broke while a message was under way.</summary>
    public void NoteBreak(string topic, int bytes)
    {
        lock (_gate)
        {
            Lessons++;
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
