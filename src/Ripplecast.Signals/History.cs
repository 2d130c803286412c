namespace Ripplecast.Signals;

/// <summary>
/// The latest items of an endless stream, contiguous in fixed memory and addressed by their place in the stream.
/// </summary>
/// <remarks>Items before <c>first</c> read as zero, so that a filter needs no special case for the start.</remarks>
public sealed class History<T>
    where T : unmanaged
{
    private readonly T[] _items;
    private readonly int _capacity;
    private long _origin;

    /// <summary>
    /// Keeps at least <paramref name="capacity"/> items. The first one appended gets the index
    /// <paramref name="first"/>.
    /// </summary>
    public History(int capacity, long first = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(capacity);
        _capacity = capacity;

        // The spare room sets how often the items are moved down. A long history gets little, to save memory.
        _items = new T[capacity + Math.Max(capacity / 4, Math.Min(capacity, 16_384))];
        _origin = first - capacity;
        End = first;
    }

    /// <summary>The index of the oldest item that is sure to be held.</summary>
    public long Start => End - _capacity;

    /// <summary>The index that the next item will get.</summary>
    public long End { get; private set; }

    /// <summary>The item at a place in the stream.</summary>
    public T this[long index] => _items[index - _origin];

    /// <summary>The items from a place in the stream on. The span is valid until the history grows.</summary>
    public ReadOnlySpan<T> Slice(long from, int length) =>
        _items.AsSpan(0, (int)(End - _origin)).Slice((int)(from - _origin), length);

    /// <summary>Adds one item.</summary>
    public void Append(T item) => Extend(1)[0] = item;

    /// <summary>Adds room for at most the capacity's number of items, which the caller must fill.</summary>
    public Span<T> Extend(int count)
    {
        if (End - _origin + count > _items.Length)
        {
            int kept = Math.Min(_capacity, _items.Length - count);
            Slice(End - kept, kept).CopyTo(_items);
            _origin = End - kept;
        }

        End += count;
        return _items.AsSpan((int)(End - count - _origin), count);
    }
}
