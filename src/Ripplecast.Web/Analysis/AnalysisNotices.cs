using System.Text.Json.Serialization;
using NodaTime;
using Ripplecast.Telegrams.Scanning;

namespace Ripplecast.Web.Analysis;

internal sealed record NothingToAnalyse() : Notice("there is no measured hour to analyse");

internal sealed record OnlyLastYears() : Notice("Only the last three years are analysed.");

internal sealed record OnlyLastValues(int Count, Instant From)
    : Notice($"The periods and diagnostics are those of the last {Count} values, from {Json.Stamp(From)} on.");

internal sealed record ExcludedHoursLeftOut(int Count) : Notice($"{Count} excluded hours are left out.");

internal sealed record FirstMeterAnalysed(int Count, string Name)
    : Notice($"Of {Count} meters the first, '{Name}', is analysed.");

internal sealed record FileTotals(int Hours, double ImportKwh, double ExportKwh)
    : Notice($"{Hours} hours hold {ImportKwh:F1} kWh of import and {ExportKwh:F1} kWh of export.");

internal sealed record PeriodsNotFitted(string Cause) : Notice(Cause);

internal sealed record SeriesNotDiagnosed(string Cause) : Notice(Cause);

internal sealed record RateUnsupported(int RateHz, int LowestHz, int HighestHz)
    : Notice($"the sample rate is {RateHz} Hz, but must be from {LowestHz} to {HighestHz} Hz");

internal sealed record NoMainsInRecording() : Notice("no 50 or 60 Hz mains was found on the recording's first channel");

internal sealed record MainsRecorded(double Seconds, double MainsHz)
    : Notice($"{Seconds:F0} s of mains at {MainsHz:F3} Hz.");

internal sealed record RecordingFault(InputFault Fault, [property: JsonIgnore] string Warning) : Notice(Warning);

internal sealed record KeyedToneFound(double FrequencyHz, double LevelPercent, int Pulses)
    : Notice($"A keyed tone at {FrequencyHz:F2} Hz, with {LevelPercent:F2}% of the mains and {Pulses} pulses.");
