using System.Reflection;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>Ends a request with an error that the caller can correct.</summary>
internal sealed class RequestException(int status, string detail) : Exception(detail)
{
    public int Status => status;

    public static RequestException NotFound(string detail) => new(StatusCodes.Status404NotFound, detail);

    /// <summary>Reads a query parameter, or says what is wrong with it.</summary>
    public static T? Parse<T>(string name, string? text, Func<string, T> parse)
    {
        try
        {
            return string.IsNullOrEmpty(text) ? default : parse(text);
        }
        catch (FormatException error)
        {
            throw new RequestException(StatusCodes.Status400BadRequest, $"{name}: {error.Message}");
        }
    }

    public static Instant? ParseTime(string name, string? text, DateTimeZone zone) =>
        Parse<Instant?>(name, text, time => TimeText.Instant(time, zone));

    public static int Limit(int? limit, int usual, int most) => limit is null || (limit >= 1 && limit <= most)
        ? limit ?? usual
        : throw new RequestException(StatusCodes.Status400BadRequest, $"limit: must be from 1 to {most}");

    /// <summary>Middleware that answers with problem details.</summary>
    public static async Task HandleAsync(HttpContext context, RequestDelegate next)
    {
        try
        {
            RequireWellFormedQuery(context);
            await next(context);
        }
        catch (Exception error) when (StatusOf(error) is { } status && !context.Response.HasStarted)
        {
            await Results.Problem(error.Message, statusCode: status).ExecuteAsync(context);
        }
    }

    /// <summary>The generated routes would refuse a bad number or flag without naming it.</summary>
    private static void RequireWellFormedQuery(HttpContext context)
    {
        foreach (var binding in context.GetEndpoint()?.Metadata.GetOrderedMetadata<IParameterBindingMetadata>() ?? [])
        {
            var parameter = binding.ParameterInfo;
            string name = parameter.GetCustomAttribute<FromQueryAttribute>()?.Name ?? binding.Name;
            string text = context.Request.Query[name].ToString();
            string? expected = Type.GetTypeCode(Nullable.GetUnderlyingType(parameter.ParameterType)) switch
            {
                TypeCode.Int32 when !int.TryParse(text, out _) => "a whole number",
                TypeCode.Int64 when !long.TryParse(text, out _) => "a whole number",
                TypeCode.Boolean when !bool.TryParse(text, out _) => "true or false",
                _ => null,
            };
            if (expected is not null && context.Request.Query.ContainsKey(name))
            {
                throw new RequestException(StatusCodes.Status400BadRequest, $"{name}: must be {expected}");
            }
        }
    }

    private static int? StatusOf(Exception error) => error switch
    {
        RequestException request => request.Status,
        BadHttpRequestException request => request.StatusCode,
        InputException => StatusCodes.Status422UnprocessableEntity,
        StorageException => StatusCodes.Status503ServiceUnavailable,
        _ => null,
    };
}
