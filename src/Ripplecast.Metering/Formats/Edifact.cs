using System.Text;

namespace Ripplecast.Metering.Formats;

/// <summary>An EDIFACT segment, made of elements and their components. A missing component reads as empty.</summary>
internal sealed record Segment(int Number, List<List<string>> Elements)
{
    public string Tag => this[0];

    public string this[int element, int component = 0] =>
        Elements.ElementAtOrDefault(element)?.ElementAtOrDefault(component) ?? "";
}

/// <summary>Splits an interchange into segments, by the separators that its UNA names or the usual ones.</summary>
internal static class Edifact
{
    private const string UsualService = ":+.? '";
    private const int LongestSegment = 4096;

    public static IEnumerable<Segment> Segments(TextReader reader, string head)
    {
        head = head.TrimStart();
        string service =
            head.StartsWith("UNA", StringComparison.Ordinal) && head.Length >= 9 ? head[3..9] : UsualService;
        char component = service[0],
            element = service[1],
            release = service[3],
            terminator = service[5];
        var text = new StringBuilder();
        List<List<string>> elements =
        [
            [],
        ];
        for (int number = 1, length = 0, letter; (letter = reader.Read()) >= 0; )
        {
            if (++length > LongestSegment)
            {
                throw new InputException(new SegmentTooLong(number, LongestSegment));
            }

            if (letter == release)
            {
                text.Append((char)Math.Max(' ', reader.Read()));
            }
            else if (letter == component || letter == element || letter == terminator)
            {
                elements[^1].Add(text.ToString().Trim());
                text.Clear();
                elements.AddRange(
                    letter == element
                        ?
                        [
                            [],
                        ]
                        : []
                );
                if (letter == terminator)
                {
                    yield return new Segment(number++, elements);
                    elements =
                    [
                        [],
                    ];
                    length = 0;
                }
            }
            else if (letter is not ('\r' or '\n'))
            {
                text.Append((char)letter);
            }
        }
    }
}
