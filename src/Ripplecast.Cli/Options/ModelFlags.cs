using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering;

namespace Ripplecast.Cli.Options;

/// <summary>The flags that set up a forecaster.</summary>
internal sealed class ModelFlags(Verb verb, string modelDescription = "The model. [default: auto]")
{
    private readonly Func<ModelKind?> _model = verb.ChoiceFlag<ModelKind>("--model", modelDescription);
    private readonly Func<string?> _country = verb.Flag<string?>(
        "--country",
        "For public holidays: ISO 3166, such as CH or AU-VIC.",
        valueName: "CODE"
    );
    private readonly Func<List<DateInterval>> _closed = verb.ListFlag(
        "--closed",
        "The site's own days off: a date, or FIRST/LAST.",
        "DAYS",
        TimeText.Days
    );
    private readonly Func<List<DateInterval>> _away = verb.ListFlag(
        "--away",
        "Days, past or future, on which nobody is there: a date, or FIRST/LAST.",
        "DAYS",
        TimeText.Days
    );

    private readonly Func<List<string>> _excluded = verb.ListFlag(
        "--exclude",
        "A bad period that is not learnt from.",
        "FROM/TO",
        text => text
    );

    public ModelKind? Model => _model();

    public (SiteCalendar Calendar, ForecastOptions Options) Build(DateTimeZone? givenZone)
    {
        var zone = givenZone ?? DateTimeZone.Utc;
        var closed = _closed();
        var calendar = Verb.Parse("--country", _country() ?? "", code => new SiteCalendar(
            zone,
            code.Length == 0 ? null : code,
            closed
        ));
        var excluded = _excluded()
            .ConvertAll(text => Verb.Parse("--exclude", text, period => TimeText.Period(period, zone)));
        if (
            (
                calendar.Warning
                ?? (givenZone is null ? "without --timezone, days and clock changes are those of UTC" : null)
            ) is
            { } warning
        )
        {
            Verb.Warn(warning);
        }

        return (
            calendar,
            new ForecastOptions
            {
                Model = Model ?? ModelKind.Auto,
                Excluded = excluded,
                Away = _away(),
            }
        );
    }
}
