using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Formats;

internal sealed record TooManyChannels(int Limit, int LimitOfMeter)
    : Notice($"the file has more than {Limit} channels, or {LimitOfMeter} of one meter");

internal sealed record NoRowsToPick()
    : RemedyNotice(Remedy.Of(ReadOption.Where), flag =>
        $"{flag} picks rows of a table; here pick a channel with {Remedy.Of(ReadOption.Column)}"
    );

internal sealed record SegmentTooLong(int Segment, int Limit)
    : Notice($"segment {Segment} is longer than the limit of {Limit} characters");

internal sealed record FileIsEiep() : Notice("The file is EIEP13A, in New Zealand's time.");

internal sealed record CoarseChannelLeftOut(string Series)
    : Notice($"'{Series}' is left out, since there are finer readings.");

internal sealed record CellIsNoTime(int Line, string Cell) : Notice($"line {Line}: '{Cell}' is not a time");

internal sealed record DirectionUnknown(int Line, string Cell)
    : Notice($"line {Line}: the direction '{Cell}' is neither X nor I");

internal sealed record CellIsNoNumber(int Line, string Cell) : Notice($"line {Line}: '{Cell}' is not a number");

internal sealed record FileIsGreenButton() : Notice("The file is Green Button XML, whose times name their own zone.");

internal sealed record NoReadingType() : Notice("the Green Button file has no ReadingType, and so no unit");

internal sealed record NoElectricityReadings() : Notice("the Green Button file has no readings of electricity");

internal sealed record XmlHasDocumentType()
    : Notice("the XML has a document type, which could name other files, and is not read");

internal sealed record XmlDamaged(int Line) : Notice($"line {Line}: the XML is damaged or cut short");

internal sealed record XmlTooDeep(int Limit) : Notice($"the XML is nested more than {Limit} deep");

internal sealed record IntervalReadingInvalid(int Line)
    : Notice($"line {Line}: an IntervalReading has no valid start, duration or value");

internal sealed record FileIsMscons() : Notice("The file is EDIFACT MSCONS.");

internal sealed record MessageCutShort() : Notice("The message has no end, so it seems cut short.");

internal sealed record SegmentHasNoNumber(int Segment, string Cell)
    : Notice($"segment {Segment}: '{Cell}' is not a number");

internal sealed record SegmentHasNoTime(int Segment, string Cell)
    : Notice($"segment {Segment}: '{Cell}' is not a time");

internal sealed record QuantityHasNoTime(int Segment) : Notice($"segment {Segment}: a quantity has no time");

internal sealed record FileIsNem() : Notice("The file is NEM12, whose times are UTC+10 all year.");

internal sealed record DayBeforeChannel(int Line) : Notice($"line {Line}: a 300 record comes before any 200 record");

internal sealed record CellIsNoLength(int Line, string Cell)
    : Notice($"line {Line}: '{Cell}' is not an interval length in minutes");

internal sealed record DayValueIsNoNumber(int Line, int Number, int Count, string Cell)
    : Notice($"line {Line}: value {Number} of {Count} is '{Cell}', which is not a number");

internal sealed record FileIsSdat() : Notice("The file is SDAT E66, whose times name their own zone.");

internal sealed record ObservationInvalid(int Line)
    : Notice($"line {Line}: an Observation has no valid start, resolution in minutes, sequence or volume");
