using System.Reflection;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>Ends a request with an error that the caller can correct.</summary>
internal sealed class RequestException(int status, Notice notice) : Exception(notice.Text)
{
    public RequestException(int status, string detail)
        : this(status, new RequestRefused(detail)) { }

    public Notice Notice => notice;

    public int Status => status;

    public static RequestException NotFound(string detail) => new(StatusCodes.Status404NotFound, detail);

    public static RequestException NotFound(Notice notice) => new(StatusCodes.Status404NotFound, notice);

    /// <summary>Reads a query parameter, or says what is wrong with it.</summary>
    public static T? Parse<T>(string name, string? text, Func<string, T> parse)
    {
        try
        {
            return string.IsNullOrEmpty(text) ? default : parse(text);
        }
        catch (FormatException error)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, new FieldInvalid(name, text!, error.Message));
        }
    }

    public static Instant? ParseTime(string name, string? text, DateTimeZone zone) =>
        Parse<Instant?>(name, text, time => TimeText.Instant(time, zone));

    public static int Limit(int? limit, int usual, int most) =>
        limit is null || (limit >= 1 && limit <= most)
            ? limit ?? usual
            : throw new RequestException(StatusCodes.Status400BadRequest, $"limit: must be from 1 to {most}");

    /// <summary>Middleware that answers with problem details.</summary>
    public static async Task HandleAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
            if (context.Response is { StatusCode: StatusCodes.Status400BadRequest, HasStarted: false })
            {
                throw new RequestException(StatusCodes.Status400BadRequest, DescribeBadQuery(context));
            }
        }
        catch (Exception error) when (StatusOf(error) is { } status && !context.Response.HasStarted)
        {
            var notice = (error as RequestException)?.Notice ?? PartHealth.NoticeOf(error);
            var extensions = new Dictionary<string, object?> { ["notice"] = notice.ToView() };
            await Results.Problem(error.Message, statusCode: status, extensions: extensions).ExecuteAsync(context);
        }
    }

    /// <summary>The generated routes refuse a bad parameter without naming it, so it is looked for here.</summary>
    private static string DescribeBadQuery(HttpContext context)
    {
        foreach (var binding in context.GetEndpoint()?.Metadata.GetOrderedMetadata<IParameterBindingMetadata>() ?? [])
        {
            var parameter = binding.ParameterInfo;
            string name = parameter.GetCustomAttribute<FromQueryAttribute>()?.Name ?? binding.Name;
            string text = context.Request.Query[name].ToString();
            var type = Nullable.GetUnderlyingType(parameter.ParameterType) ?? parameter.ParameterType;
            string? expected = Type.GetTypeCode(type) switch
            {
                TypeCode.Int32 when !int.TryParse(text, out _) => "a whole number",
                TypeCode.Int64 when !long.TryParse(text, out _) => "a whole number",
                TypeCode.Double when !double.TryParse(text, out _) => "a number",
                TypeCode.Boolean when !bool.TryParse(text, out _) => "true or false",
                _ => null,
            };
            if (expected is not null && context.Request.Query.ContainsKey(name))
            {
                return $"{name}: must be {expected}";
            }
        }

        return "A parameter is missing or wrong. /api/v1/openapi.json lists this route's parameters.";
    }

    private static int? StatusOf(Exception error) =>
        error switch
        {
            RequestException request => request.Status,
            BadHttpRequestException request => request.StatusCode,
            InputException => StatusCodes.Status422UnprocessableEntity,
            StorageException => StatusCodes.Status503ServiceUnavailable,
            _ => null,
        };
}
