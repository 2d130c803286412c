using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc;
using Ripplecast.Metering;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;
using Ripplecast.Web.Analysis;

namespace Ripplecast.Web;

/// <summary>What a query may say about an uploaded meter file, as the command line's flags do.</summary>
/// <remarks>The generator of routes cannot bind a constructor that takes nullable text.</remarks>
internal sealed class UploadQuery
{
    public const int MostBytes = 32 << 20;

    public string? Timezone { get; set; }

    public string? Column { get; set; }

    public string? Dates { get; set; }

    public string? Unit { get; set; }

    public string? Stamps { get; set; }

    [FromQuery(Name = "export_column")]
    public string? ExportColumn { get; set; }

    [FromQuery(Name = "time_column")]
    public string? TimeColumn { get; set; }

    /// <summary>COLUMN=VALUE.</summary>
    public string? Where { get; set; }

    public string? Values { get; set; }

    /// <summary>The length of a row's interval, in minutes.</summary>
    public string? Interval { get; set; }

    public string? Decimal { get; set; }

    public string? Sheet { get; set; }

    public string? Entry { get; set; }

    [FromQuery(Name = "file_meter")]
    public string? FileMeter { get; set; }

    public ReadOptions Options(ServiceSettings settings) =>
        new()
        {
            Zone = RequestException.Parse("timezone", Timezone, TimeText.Zone) ?? settings.Zone,
            ImportColumns = ListOf(Column),
            ExportColumns = ListOf(ExportColumn),
            TimeColumns = ListOf(TimeColumn),
            RowFilters =
            [
                .. ListOf(Where).Select(filter => RequestException.Parse("where", filter, ReadOptions.ParseRowFilter)),
            ],
            Kind = Values switch
            {
                "interval" => ValueKind.Interval,
                "counter" => ValueKind.Counter,
                "sample" => ValueKind.Sample,
                _ => null,
            },
            IntervalMs = RequestException.Parse<long?>("interval", Interval, text => ParseIntervalMs(text)),
            DecimalMark = Decimal switch
            {
                "point" => '.',
                "comma" => ',',
                _ => null,
            },
            Sheet = Sheet,
            Entry = Entry,
            DateOrder = Dates switch
            {
                "dmy" => DateOrder.Dmy,
                "mdy" => DateOrder.Mdy,
                _ => null,
            },
            Unit = RequestException.Parse("unit", Unit, symbol => Metering.Hours.Unit.Parse(symbol)),
            Stamps = Stamps switch
            {
                "start" => StampPosition.Start,
                "end" => StampPosition.End,
                _ => null,
            },
            MostBytes = 4L * MostBytes,
            MostHours = 20 * LoadAnalyser.MostHours,
        };

    /// <summary>A column's own name may hold a comma or a plus sign, so several are parted by line breaks.</summary>
    private static string[] ListOf(string? text) => text?.Split('\n', StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static long ParseIntervalMs(string text) =>
        double.TryParse(text, out double minutes)
        && minutes is >= ReadOptions.ShortestIntervalMinutes and <= ReadOptions.LongestIntervalMinutes
            ? (long)(minutes * 60_000)
            : throw new FormatException(
                $"expected minutes from {ReadOptions.ShortestIntervalMinutes} to {ReadOptions.LongestIntervalMinutes}"
            );
}

internal static class Upload
{
    /// <summary>Receives a request's body, and processes it through the <see cref="LongRequestRunner"/>.</summary>
    public static async Task<T> ReadAsync<T>(
        this LongRequestRunner work,
        HttpContext context,
        Func<MemoryStream, CancellationToken, T> read
    )
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize =
            UploadQuery.MostBytes;
        using var upload = new MemoryStream();
        return await work.RunAsync(
            cancellation => context.Request.Body.CopyToAsync(upload, cancellation),
            cancellation =>
            {
                upload.Position = 0;
                return read(upload, cancellation);
            },
            context.RequestAborted
        );
    }
}
