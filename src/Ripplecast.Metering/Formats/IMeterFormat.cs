using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>
/// One kind of meter file. A format only finds the series. Shared code decides what they mean and which are used.
/// </summary>
internal interface IMeterFormat
{
    /// <summary>The formats, in the order in which they are tried. The last accepts any table.</summary>
    static IReadOnlyList<IMeterFormat> All { get; } =
    [new Sdat(), new GreenButton(), new Mscons(), new Nem12(), new Eiep13A(), new TableFormat()];

    static IMeterFormat Of(FileContent content) => All.First(format => format.Matches(content));

    bool Matches(FileContent content);

    /// <summary>
    /// Returns the series of each meter, with their times resolved. A file that names no meter has one meter, named "".
    /// </summary>
    Dictionary<string, List<RawSeries>> Collect(FileContent content);
}
