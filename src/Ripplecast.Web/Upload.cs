using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Extensions;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.WebUtilities;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;
using Ripplecast.Service.Configuration;
using Ripplecast.Web.Analysis;

namespace Ripplecast.Web;

/// <summary>Receives files, and what the query says about how to read them.</summary>
internal static class Upload
{
    public const int MostBytes = 32 << 20;

    /// <summary>The parameter that picks one of a file's meters.</summary>
    public const string FileMeter = "file_meter";

    /// <summary>The query takes each <see cref="ReadOption"/> by its key.</summary>
    public static ReadOptions OptionsOf(HttpRequest request, ServiceSettings settings)
    {
        var options = new ReadOptions
        {
            Zone = settings.Zone,
            MostBytes = 4L * MostBytes,
            MostHours = 20 * LoadAnalyser.MostHours,
        };
        foreach (var option in ReadOption.All)
        {
            // 'dates' is the released name of 'date_order'.
            var given =
                option == ReadOption.DateOrder && request.Query.TryGetValue("dates", out var dates)
                    ? dates
                    : request.Query[option.Key];

            // A column's own name may hold a comma or a plus sign, so several are parted by line breaks.
            foreach (
                string text in given.SelectMany(value => value!.Split('\n', StringSplitOptions.RemoveEmptyEntries))
            )
            {
                options = RequestException.Parse(option.Key, text, value => option.Apply(options, value))!;
            }
        }

        return options;
    }

    /// <summary>
    /// Receives a request's body, and processes it through the <see cref="LongRequestRunner"/>. The body is one file,
    /// or a multipart form of several.
    /// </summary>
    public static async Task<T> ReadAsync<T>(
        this LongRequestRunner work,
        HttpContext context,
        Func<List<GivenFile>, CancellationToken, T> read
    )
    {
        context.Features.GetRequiredFeature<IHttpMaxRequestBodySizeFeature>().MaxRequestBodySize = MostBytes;
        var files = new List<GivenFile>();
        return await work.RunAsync(
            cancellation => ReceiveAsync(context.Request, files, cancellation),
            cancellation => read(files, cancellation),
            context.RequestAborted
        );
    }

    private static async Task ReceiveAsync(HttpRequest request, List<GivenFile> files, CancellationToken cancellation)
    {
        async Task AddAsync(string name, Stream body)
        {
            using var bytes = new MemoryStream();
            await body.CopyToAsync(bytes, cancellation);
            files.Add(GivenFile.Of(name, bytes.ToArray()));
        }

        if (request.GetMultipartBoundary() is not { Length: > 0 } boundary)
        {
            await AddAsync(name: "", request.Body);
            return;
        }

        try
        {
            var form = new MultipartReader(boundary, request.Body);
            while (await form.ReadNextSectionAsync(cancellation) is { } section)
            {
                if (section.AsFileSection() is { } file)
                {
                    await AddAsync(file.FileName, section.Body);

                    // A browser gives the files of a folder with their paths.
                    files[^1] = files[^1] with { IsFromFolder = file.FileName.Contains('/') };
                }
            }
        }
        catch (Exception error) when (error is InvalidDataException or IOException and not BadHttpRequestException)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, $"The form cannot be read: {error.Message}");
        }

        if (files.Count == 0)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, "The form has no file.");
        }
    }
}
