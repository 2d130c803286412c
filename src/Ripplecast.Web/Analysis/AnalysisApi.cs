using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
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

namespace Ripplecast.Web.Analysis;

/// <summary>The analysis of either a load or a recording. The other is null.</summary>
internal sealed record AnalysisResult(LoadAnalysis? Load, RecordingAnalysis? Recording);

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

    /// <summary>Values a second apart show no faster cycle.</summary>
    private const double MostCyclesAnHour = 1800;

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
                    double.TryParse(item, out double frequency) && frequency is > 0 and <= MostCyclesAnHour
                        ? frequency
                        : throw new FormatException($"expected cycles an hour, up to {MostCyclesAnHour}")
                )
            : throw new FormatException($"at most {MostComponents} can be fitted"));

    private static bool IsWave(Stream file)
    {
        Span<byte> head = stackalloc byte[12];
        file.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        file.Position = 0;
        return head.EndsWith("WAVE"u8);
    }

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
            List<Notice> notices = excluded == 0 ? [] : [new ExcludedHoursLeftOut(excluded)];
            var ahead = hours
                .TakeLast(1)
                .SelectMany(
                    _ => Enumerable.Range(1, MeterModel.Horizon),
                    (last, lead) => new LoadHour(last.Start + lead * Clocks.Hour, double.NaN)
                );
            var withWeather = hours.Concat(ahead).Select(hour => hour.In(weather.At(hour.Start)));
            var analyser = new LoadAnalyser(notices, ParseFrequencies(frequencies), cancellation);
            return new AnalysisResult(
                analyser.Analyse([.. withWeather], ownSpacing: null, settings.Calendar, options),
                Recording: null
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
        [FromQuery(Name = Upload.FileMeter)] string? fileMeter,
        string? frequencies
    )
    {
        var options = Upload.OptionsOf(context.Request, settings);
        return await work.ReadAsync(context, (files, cancellation) =>
        {
            using var first = files[0].Open();
            return IsWave(first)
                ? new AnalysisResult(Load: null, RecordingAnalysis.Of(first, cancellation))
                : OfTable(
                    files,
                    options with
                    {
                        Cancellation = cancellation,
                    },
                    fileMeter,
                    ParseFrequencies(frequencies)
                );
        });
    }

    private AnalysisResult OfTable(List<GivenFile> files, ReadOptions options, string? meterName, double[]? frequencies)
    {
        var file = MeterFile.Read(files, options with { KeepsOwnSpacing = true });
        var meter = file.Meters.FirstOrDefault(one => one.Name == meterName) ?? file.Meters[0];
        var notices = file.Evidence.Conclusions.ConvertAll(conclusion => conclusion.Notice);
        if (file.Meters.Count > 1 && meter.Name != meterName)
        {
            notices.Add(new FirstMeterAnalysed(file.Meters.Count, meter.Name));
        }

        notices.Add(new FileTotals(meter.Hours.Count, meter.ImportKwh, meter.ExportKwh));
        var analysis = new LoadAnalyser(notices, frequencies, options.Cancellation).Analyse(
            meter.ToLoadHours(),
            meter.OwnSpacing is null ? null : LoadSeries.Of(meter),
            options.Zone == settings.Zone ? settings.Calendar : new SiteCalendar(options.Zone!),
            new ForecastOptions()
        );
        return new AnalysisResult(analysis with { WarningNotices = file.Evidence.WarningNotices }, Recording: null);
    }
}
