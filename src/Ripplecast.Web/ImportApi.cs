using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Importing;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>How a file was read, and what it does to the meter's hours.</summary>
/// <param name="Implausible">Those of the warnings that suggest a misreading.</param>
/// <param name="Id">Null unless the file was imported.</param>
/// <param name="ChangedHours">Null unless the file was imported.</param>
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
    ImportEffect Effect,
    long? Id,
    int? ChangedHours
)
{
    public int ReplacesHours => Effect.Covered.Hours;
}

internal sealed record ImportList(IReadOnlyList<ImportSummary> Imports);

/// <param name="ChangedHours">The number of hours that have changed or gone.</param>
internal sealed record ImportUndone(int ChangedHours);

internal sealed record ReadOptionList(IReadOnlyList<ReadOption> Options);

/// <summary>The routes by which a utility's export becomes a meter's history, and is taken back.</summary>
internal sealed class ImportApi(
    ServiceSettings settings,
    Stores stores,
    MeterApi meters,
    LongRequestRunner work,
    TimeProvider time
)
{
    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/read-options", () => new ReadOptionList(ReadOption.All))
            .WithSummary("The query parameters with which every upload says how its files are read");
        api.MapPost("/meters/{name}/import", ImportAsync)
            .WithSummary("Imports the meter files in the body; with 'dry_run', only says what that would do");
        api.MapGet("/meters/{name}/imports", ListAsync).WithSummary("A meter's imports, newest first");
        api.MapDelete("/meters/{name}/imports/{id}", UndoAsync).WithSummary("Undoes an import");
    }

    private async Task<ImportReport> ImportAsync(
        string name,
        HttpContext context,
        [FromQuery(Name = Upload.FileMeter)] string? fileMeter,
        [FromQuery(Name = "dry_run")] bool? isDryRun
    )
    {
        string meter = (await meters.GetAsync(name)).Name;
        var options = Upload.OptionsOf(context.Request, settings);
        var (file, fileName) = await work.ReadAsync(context, (files, cancellation) =>
            (
                MeterFile.Read(files, options with { Cancellation = cancellation }),
                GivenFile.NameOf([.. files.Select(one => one.Name)])
            )
        );
        var record = file.Single(fileMeter ?? meter, Upload.FileMeter);
        var importer = await Importer.OpenAsync(stores, settings, time);
        var import = importer.Prepare(meter, record, fileName);
        var effect = await importer.PreviewAsync(import);
        var result = isDryRun == true ? null : (await importer.ImportAsync(import))[0];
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
            effect,
            result?.Id,
            result?.ChangedHours
        );
    }

    private async Task<ImportList> ListAsync(string name) =>
        new(await stores.Meters.ImportsAsync((await meters.GetAsync(name)).Name));

    private async Task<ImportUndone> UndoAsync(string name, long id)
    {
        if (!(await ListAsync(name)).Imports.Any(import => import.Id == id))
        {
            throw RequestException.NotFound(new NoSuchImport(name, id));
        }

        var importer = await Importer.OpenAsync(stores, settings, time);
        return new ImportUndone(await importer.UndoAsync(name, id));
    }
}
