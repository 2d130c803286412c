using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>
/// Describes how a file was read. <paramref name="Implausible"/> repeats the warnings that suggest a misreading.
/// <paramref name="ChangedHours"/> is null unless the file was imported.
/// </summary>
internal sealed record ImportReport(
    IReadOnlyList<Conclusion> Evidence,
    IReadOnlyList<string> Warnings,
    IReadOnlyList<Notice> WarningNotices,
    IReadOnlyList<string> Implausible,
    Instant First,
    Instant End,
    int Hours,
    double ImportKwh,
    double ExportKwh,
    int? ChangedHours
);

/// <summary>The route by which a utility's export becomes a meter's history.</summary>
internal sealed class ImportApi(
    ServiceSettings settings,
    Stores stores,
    MeterApi meters,
    LongRequestRunner work,
    TimeProvider time
)
{
    public void Map(RouteGroupBuilder api) =>
        api.MapPost("/meters/{name}/import", ImportAsync)
            .WithSummary("Imports the meter file in the body; with 'dry_run', only says how it is read");

    private async Task<ImportReport> ImportAsync(
        string name,
        HttpContext context,
        [AsParameters] UploadQuery query,
        [FromQuery(Name = "dry_run")] bool? isDryRun
    )
    {
        string meter = (await meters.GetAsync(name)).Name;
        var options = query.Options(settings);
        var file = await work.ReadAsync(context, (upload, cancellation) =>
            MeterFile.Read(upload, options with { Cancellation = cancellation })
        );
        var record = file.Single(query.FileMeter ?? meter, "--file-meter");
        int? changed =
            isDryRun == true ? null : (await Importer.ImportAsync(stores, settings, meter, record, time)).Hours;
        return new ImportReport(
            file.Evidence.Conclusions,
            file.Evidence.Warnings,
            file.Evidence.WarningNotices,
            file.Evidence.Doubts,
            record.First,
            record.Hours[^1].Start + Clocks.Hour,
            record.Hours.Count,
            record.ImportKwh,
            record.ExportKwh,
            changed
        );
    }
}
