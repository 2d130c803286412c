using NodaTime;

namespace Ripplecast.Metering;

/// <summary>A stretch of time in which a contact is known to have had one value.</summary>
public sealed record ValueSpan(Instant Start, Instant End, string Value)
{
    /// <summary>Lets each value hold until the next one, and joins repeats.</summary>
    /// <param name="values">The values, oldest first.</param>
    /// <param name="end">The time until which the last value holds.</param>
    public static List<ValueSpan> Of(IEnumerable<(Instant Time, string Value)> values, Instant end)
    {
        var spans = new List<ValueSpan>();
        foreach (var (time, value) in values)
        {
            if (spans is [.., var last])
            {
                if (last.Value == value)
                {
                    continue;
                }

                spans[^1] = last with { End = time };
            }

            spans.Add(new ValueSpan(time, Instant.Max(time, end), value));
        }

        return spans;
    }
}
