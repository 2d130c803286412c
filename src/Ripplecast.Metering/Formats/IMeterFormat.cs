using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

/// <summary>One kind of meter file. It only finds the series; what they mean and which count is settled for all formats alike.</summary>
internal interface IMeterFormat
{
    /// <summary>In the order in which they are tried. The last takes anything.</summary>
    static IReadOnlyList<IMeterFormat> All { get; } = [new GreenButton(), new Mscons(), new Nem12(), new Eiep13A(), new TableFormat()];

    bool Matches(FileContent content);

    /// <summary>The series by meter, settled. A file that names no meter has one, named "".</summary>
    Dictionary<string, List<RawSeries>> Collect(FileContent content);
}
