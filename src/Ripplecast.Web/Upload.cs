using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Ripplecast.Metering;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;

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

    public ReadOptions Options(ServiceSettings settings) =>
        new()
        {
            Zone = RequestException.Parse("timezone", Timezone, TimeText.Zone) ?? settings.Zone,
            ImportColumns = string.IsNullOrEmpty(Column) ? [] : [Column],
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
            MostHours = 20 * Analyser.MostHours,
        };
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
