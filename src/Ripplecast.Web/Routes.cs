using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.StaticFiles;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.OpenApi;
using NodaTime;
using Ripplecast.Service;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Monitoring;
using Ripplecast.Web.Analysis;

namespace Ripplecast.Web;

/// <summary>Registers the HTTP services and maps the routes.</summary>
public static class Routes
{
    private static readonly FileExtensionContentTypeProvider _contentTypes = new();

    public static void AddHttp(this IServiceCollection services)
    {
        services.AddSingleton(provider => provider.GetRequiredService<ServiceSettings>().Http);
        services
            .AddSingleton<RequestGuard>()
            .AddSingleton<SiteStatusReader>()
            .AddSingleton<RippleStatusSources>()
            .AddSingleton<MeterStatusSources>()
            .AddSingleton<StatusApi>()
            .AddSingleton<TelegramApi>()
            .AddSingleton<ChannelApi>()
            .AddSingleton<ReceptionApi>()
            .AddSingleton<HistoryApi>()
            .AddSingleton<QualityApi>()
            .AddSingleton<RelayApi>()
            .AddSingleton<LongRequestRunner>()
            .AddSingleton<MeterApi>()
            .AddSingleton<ForecastApi>()
            .AddSingleton<OutlookApi>()
            .AddSingleton<DeclarationApi>()
            .AddSingleton<WeatherApi>()
            .AddSingleton<PeriodApi>()
            .AddSingleton<ImportApi>()
            .AddSingleton<FleetApi>()
            .AddSingleton<AnalysisApi>()
            .AddSingleton<SettingsApi>()
            .AddSingleton<TariffApi>()
            .AddSingleton<CostApi>()
            .AddSingleton<RelayHistoryApi>()
            .AddProblemDetails();
        services.Configure<Microsoft.AspNetCore.Routing.RouteHandlerOptions>(options =>
            options.ThrowOnBadRequest = true
        );
        services.ConfigureHttpJsonOptions(options => Json.Configure(options.SerializerOptions));
        services.AddOpenApi(options =>
            options
                .AddSchemaTransformer(
                    (schema, context, _) =>
                    {
                        DescribeConverted(schema, context.JsonTypeInfo.Type);
                        return Task.CompletedTask;
                    }
                )
                .AddDocumentTransformer(
                    (document, _, _) =>
                    {
                        document.Info = new OpenApiInfo { Title = "Ripplecast", Version = Product.Version };
                        return Task.CompletedTask;
                    }
                )
        );
    }

    public static void MapHttp(this WebApplication app)
    {
        var guard = app.Services.GetRequiredService<RequestGuard>();
        app.UseStatusCodePages();
        app.Use(guard.InvokeAsync);
        app.Use(RequestException.HandleAsync);

        var pages = app.MapGroup("").ExcludeFromDescription();
        pages.MapGet("/", () => Asset("index.html"));
        pages.MapGet("/assets/{name}", Asset);
        pages.MapGet("/assets/{folder}/{name}", (string folder, string name) => Asset($"{folder}/{name}"));
        pages.MapGet("/healthz", (HttpRequest request, Health health) =>
            CheckHealth(health, guard.IsAuthorised(request))
        );
        pages.MapGet("/metrics", (ServiceMetrics metrics, CancellationToken aborted) =>
            Results.Stream(
                body => metrics.Registry.CollectAndExportAsTextAsync(body, aborted),
                "text/plain; version=0.0.4; charset=utf-8"
            )
        );

        var api = app.MapGroup("/api/v1")
            .WithMetadata(
                new ProducesResponseTypeMetadata(
                    StatusCodes.Status400BadRequest,
                    typeof(ProblemDetails),
                    ["application/problem+json"]
                ),
                new ProducesResponseTypeMetadata(
                    StatusCodes.Status404NotFound,
                    typeof(ProblemDetails),
                    ["application/problem+json"]
                )
            );
        api.MapPost("/session", guard.LogIn).WithSummary("Trades the bearer token for a cookie");
        app.Services.GetRequiredService<StatusApi>().Map(api);
        app.Services.GetRequiredService<TelegramApi>().Map(api);
        app.Services.GetRequiredService<ChannelApi>().Map(api);
        app.Services.GetRequiredService<ReceptionApi>().Map(api);
        app.Services.GetRequiredService<QualityApi>().Map(api);
        app.Services.GetRequiredService<RelayApi>().Map(api);
        app.Services.GetRequiredService<MeterApi>().Map(api);
        app.Services.GetRequiredService<ForecastApi>().Map(api);
        app.Services.GetRequiredService<OutlookApi>().Map(api);
        app.Services.GetRequiredService<DeclarationApi>().Map(api);
        app.Services.GetRequiredService<WeatherApi>().Map(api);
        app.Services.GetRequiredService<PeriodApi>().Map(api);
        app.Services.GetRequiredService<ImportApi>().Map(api);
        app.Services.GetRequiredService<HistoryApi>().Map(api);
        app.Services.GetRequiredService<FleetApi>().Map(api);
        app.Services.GetRequiredService<AnalysisApi>().Map(api);
        app.Services.GetRequiredService<SettingsApi>().Map(api);
        app.Services.GetRequiredService<TariffApi>().Map(api);
        app.Services.GetRequiredService<CostApi>().Map(api);
        app.Services.GetRequiredService<RelayHistoryApi>().Map(api);
        app.MapOpenApi("/api/{documentName}/openapi.json");
    }

    /// <summary>Without the token, the answer has the status but not the problems.</summary>
    private static IResult CheckHealth(Health health, bool isAuthorised) =>
        Results.Json(
            new { Status = health.IsHealthy ? "ok" : "failing", Problems = isAuthorised ? health.Texts : null },
            Json.Options,
            statusCode: health.IsHealthy ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable
        );

    private static IResult Asset(string name) =>
        typeof(Routes).Assembly.GetManifestResourceStream($"dashboard/{name}") is { } content
            ? Results.Stream(
                content,
                (_contentTypes.TryGetContentType(name, out string? type) ? type : "text/plain") + "; charset=utf-8"
            )
            : throw RequestException.NotFound("There is no such file.");

    /// <summary>The OpenAPI generator cannot infer the types that our JSON converters write.</summary>
    private static void DescribeConverted(OpenApiSchema schema, Type declared)
    {
        var type = Nullable.GetUnderlyingType(declared) ?? declared;
        var orNull = type == declared ? 0 : JsonSchemaType.Null;
        if (type == typeof(Instant) || type == typeof(LocalDate))
        {
            (schema.Type, schema.Format) = (
                JsonSchemaType.String | orNull,
                type == typeof(Instant) ? "date-time" : "date"
            );
        }
        else if (type == typeof(double))
        {
            schema.Type = JsonSchemaType.Number | orNull;
        }
    }
}
