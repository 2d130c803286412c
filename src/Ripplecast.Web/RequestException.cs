using System.Reflection;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Metadata;
using Microsoft.AspNetCore.Mvc;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Storage;

namespace Ripplecast.Web;

/// <summary>Ends a request with an error that the caller can correct.</summary>
internal sealed partial class RequestException(int status, string detail) : Exception(detail)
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
            await next(context);
        }
        catch (Exception error) when (StatusOf(error) is { } status && !context.Response.HasStarted)
        {
            await Results.Problem(DetailOf(error, context), statusCode: status).ExecuteAsync(context);
        }
    }

    /// <summary>The framework's message for a bad parameter has C# names, so it is replaced for the caller.</summary>
    private static string DetailOf(Exception error, HttpContext context)
    {
        if (error is not BadHttpRequestException
            || BindingFailure().Match(error.Message) is not { Success: true } failure)
        {
            return error.Message;
        }

        var bindings = context.GetEndpoint()!.Metadata.GetOrderedMetadata<IParameterBindingMetadata>();
        var parameter = bindings.FirstOrDefault(binding => binding.Name == failure.Groups[1].Value)?.ParameterInfo;
        if (parameter is null)
        {
            return error.Message;
        }

        string? name = parameter.GetCustomAttribute<FromQueryAttribute>()?.Name ?? parameter.Name;
        return Type.GetTypeCode(Nullable.GetUnderlyingType(parameter.ParameterType) ?? parameter.ParameterType) switch
        {
            TypeCode.Boolean => $"{name}: must be true or false",
            TypeCode.Double => $"{name}: must be a number",
            _ => $"{name}: must be a whole number",
        };
    }

    [GeneratedRegex(@"^Failed to bind parameter ""\S+ (\w+)""")]
    private static partial Regex BindingFailure();

    private static int? StatusOf(Exception error) => error switch
    {
        RequestException request => request.Status,
        BadHttpRequestException request => request.StatusCode,
        InputException => StatusCodes.Status422UnprocessableEntity,
        StorageException => StatusCodes.Status503ServiceUnavailable,
        _ => null,
    };
}
