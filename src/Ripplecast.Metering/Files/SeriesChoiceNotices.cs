using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

internal sealed record NotElectricity(IReadOnlyList<string> Columns)
    : Notice($"the file is of gas, water or heat, and only electricity can be read: it has {Table.Quoted(Columns)}");

internal sealed record NoElectricityValues(IReadOnlyList<string> Columns)
    : Notice($"there are no values of electricity in {Table.Quoted(Columns)}");

internal sealed record NoLoadColumn()
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag => $"no column of load or energy was found; name it with {flag}");

internal sealed record SeriesIsDifference(string Series, string Import, string Export)
    : Notice($"'{Series}' is '{Import}' less '{Export}'.");

internal sealed record NegativeIsExport(string Series) : Notice($"'{Series}' is never positive, and so is export.");

internal sealed record NoSuchSeries(string Name) : Notice($"no single column is called '{Name}'; there are:");

internal sealed record SeriesIsShort(IReadOnlyList<string> Series, int Days, int OfDays)
    : Notice($"{Table.Quoted(Series)} covers only {Days} of {OfDays} days. Which series is meant?");

internal sealed record FullerSeriesRead(
    IReadOnlyList<string> Series,
    IReadOnlyList<string> Shorter,
    int Days,
    int OfDays
) : Notice($"{Table.Quoted(Series)} is read, because {Table.Quoted(Shorter)} covers only {Days} of {OfDays} days.");

internal sealed record NameItInstead(string Option)
    : RemedyNotice(new(Option), flag => $"To have that instead, name it with {flag}.");

internal sealed record WhichSeries() : Notice("which series is meant? Name one, or several to add them up:");

internal sealed record CopyLeftOut(string Series, string Original)
    : Notice($"'{Series}' holds the same energy as '{Original}', and is left out.");

internal sealed record CoarseSeriesIsLonger(string Series, string Finer)
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag =>
        $"'{Series}' covers more time than the finer '{Finer}'. To have that instead, name it with {flag}."
    );

internal sealed record SeriesIsSum(string Series) : Notice($"'{Series}' is the sum of the other series.");

internal sealed record SeriesTakeTurns(IReadOnlyList<string> Series)
    : Notice($"{Table.Quoted(Series)} take turns, and are added up.");

internal sealed record SeriesArePhases(IReadOnlyList<string> Series)
    : Notice($"{Table.Quoted(Series)} are phases, and are added up.");

internal sealed record SeriesAddedUp(IReadOnlyList<string> Series) : Notice($"{Table.Quoted(Series)} are added up.");

internal sealed record NameOneAlone()
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag => $"To have one alone, name it with {flag}.");

internal sealed record GenerationTakenAsExport(string Series) : Notice($"'{Series}' is taken as export.");

internal sealed record OnlyNetIsRight()
    : RemedyNotice(Remedy.Of(ReadOption.ExportColumn), flag =>
        $"If it is the roof's whole output, only the net load is right; see {flag}."
    );

internal sealed record TakenAsGridImport(string Series) : Notice($"'{Series}' is taken as import from the grid.");

internal sealed record NameTheGeneration()
    : RemedyNotice(Remedy.Of(ReadOption.ExportColumn), flag =>
        $"If it holds solar power too, name the generation with {flag}."
    );

internal sealed record OnlyForecastFound(string Series)
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag =>
        $"'{Series}' is a forecast, and no measurement was found. To confirm it, name it with {flag}."
    );

internal sealed record OnlyExportFound()
    : RemedyNotice(Remedy.Of(ReadOption.Column), flag =>
        $"No import was found, only export. If there is some, name it with {flag}."
    );

internal sealed record ForecastIsNoMeasurement() : Notice("A forecast is not a measurement");

internal sealed record AnotherIsMeasured() : Notice("Another series is called measured");

internal sealed record SumsAreNoIntervals() : Notice("Rows of sums and of readings are not intervals");

internal sealed record InverterPowerIsNoLoad(string Series)
    : Notice($"Power that flows only while '{Series}' produces is not a load");

internal sealed record SeriesLeftOut(Notice Reason, IReadOnlyList<string> Series)
    : Notice($"{Reason.Text}. Left out: {Table.Quoted(Series)}.");
