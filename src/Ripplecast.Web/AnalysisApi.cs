using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Weather;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>Analyses uploads and stored meters, in memory and within a size.</summary>
internal sealed class AnalysisApi(
    ServiceSettings settings,
    MeterStore store,
    MeterApi meters,
    SiteWeather weather,
    LongRequestRunner work
)
{
    private const int MostComponents = 20;

    public void Map(RouteGroupBuilder api)
    {
        api.MapPost("/analysis", OfUploadAsync)
            .WithSummary("Analyses the meter file or WAV recording in the body, and keeps nothing");
        api.MapGet("/meters/{name}/analysis", OfMeterAsync)
            .WithSummary("Analyses a stored meter; 'frequencies' refits just those components");
    }

    /// <summary>"none" fits the mean alone.</summary>
    private static double[]? ParseFrequencies(string? text) => RequestException.Parse("frequencies", text, list => list
            == "none"
                ? []
            : list.Split(',') is { Length: <= MostComponents } items
                ? Array.ConvertAll(items, item =>
                    double.TryParse(item, out double frequency) && frequency is > 0 and <= 0.51
                        ? frequency
                        : throw new FormatException("expected cycles an hour, up to 0.5")
                )
            : throw new FormatException($"at most {MostComponents} can be fitted"));

    private async Task<AnalysisResult> OfMeterAsync(string name, string? frequencies, CancellationToken aborted)
    {
        var meter = await meters.GetAsync(name);
        var entry = meters.EntryOf(meter);
        List<RecordedHour> recorded = [];

        AnalysisResult Analyse(CancellationToken cancellation)
        {
            var options = meter.Periods.ToOptions(entry.Forecast.Model, settings.Zone);
            var isExcluded = meter.Periods.ExclusionTest(settings.Zone);
            var learnable = MeterModel.LearnableHoursOf(entry);
            double LoadKw(MeterHour hour) =>
                learnable.LoadKw(hour) is var kw && !isExcluded(hour.Start) ? kw : double.NaN;

            var hours = recorded.ConvertAll(one => new LoadHour(one.Hour.Start, LoadKw(one.Hour)));
            int excluded = recorded.Count(one => isExcluded(one.Hour.Start));
            List<string> notes = excluded == 0 ? [] : [$"{excluded} excluded hours are left out."];
            var ahead = hours
                .TakeLast(1)
                .SelectMany(
                    _ => Enumerable.Range(1, MeterModel.Horizon),
                    (last, lead) => new LoadHour(last.Start + lead * Clocks.Hour, double.NaN)
                );
            var withWeather = hours.Concat(ahead).Select(hour => hour.In(weather.At(hour.Start)));
            return Analyser.OfLoad(
                [.. withWeather],
                notes,
                settings.Calendar,
                options,
                ParseFrequencies(frequencies),
                cancellation
            );
        }

        return await work.RunAsync(
            async _ => recorded = await store.HoursAsync(name, Clocks.Beginning, Clocks.End),
            Analyse,
            aborted
        );
    }

    private async Task<AnalysisResult> OfUploadAsync(
        HttpContext context,
        [AsParameters] UploadQuery query,
        string? frequencies
    )
    {
        var options = query.Options(settings);
        return await work.ReadAsync(context, (upload, cancellation) =>
            upload.Length > 12 && upload.GetBuffer().AsSpan(8).StartsWith("WAVE"u8)
                ? Analyser.OfRecording(upload, cancellation)
                : OfTable(upload, options with { Cancellation = cancellation }, ParseFrequencies(frequencies))
        );
    }

    private AnalysisResult OfTable(Stream upload, ReadOptions options, double[]? frequencies)
    {
        var file = MeterFile.Read(upload, options);
        var meter = file.Meters[0];
        List<string> notes =
        [
            .. file.Conclusions,
            .. file.Meters.Count > 1
                ? [$"Of {file.Meters.Count} meters the first, '{meter.Name}', is analysed."]
                : Array.Empty<string>(),
            $"{meter.Hours.Count} hours hold {meter.ImportKwh:F1} kWh of import and {meter.ExportKwh:F1} kWh "
                + "of export.",
        ];
        var result = Analyser.OfLoad(
            meter.ToLoadHours(),
            notes,
            options.Zone == settings.Zone ? settings.Calendar : new SiteCalendar(options.Zone!),
            new ForecastOptions(),
            frequencies,
            options.Cancellation
        );
        return result with { Load = result.Load! with { Warnings = file.Evidence.Warnings } };
    }
}
