using System.Net;
using Microsoft.AspNetCore.Http;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Http;

/// <summary>
/// Stands before every route: it turns away foreign hosts and origins, asks for the token, and sets the security headers.
/// </summary>
internal sealed class RequestGuard(HttpSettings settings)
{
    private const string Cookie = "ripplecast_token";
    private const string Policy =
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

    private readonly HashSet<string> _hosts = new(
        ["localhost", Environment.MachineName, $"{Environment.MachineName}.local", .. settings.Hosts], StringComparer.OrdinalIgnoreCase);

    public Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var (request, headers) = (context.Request, context.Response.Headers);
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl, headers["Referrer-Policy"]) =
            (Policy, "nosniff", "no-store", "same-origin");

        // A foreign page can reach a private address only under a name of its own, so addresses are always safe.
        if (!_hosts.Contains(request.Host.Host) && !IPAddress.TryParse(request.Host.Host, out _))
        {
            return Refuse(
                context, StatusCodes.Status421MisdirectedRequest, "The service is not known by this name; add it to 'http.hosts'.");
        }

        if (request.Headers.Origin is [var origin, ..]
            && !(Uri.TryCreate(origin, UriKind.Absolute, out var url)
                && url.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase)))
        {
            return Refuse(context, StatusCodes.Status403Forbidden, "Pages from other origins may not call this service.");
        }

        if (!IsAuthorised(request) && !IsOpen(request.Path))
        {
            headers.WWWAuthenticate = "Bearer";
            return Refuse(context, StatusCodes.Status401Unauthorized, "Send the token as 'Authorization: Bearer …'.");
        }

        return next(context);
    }

    public bool IsAuthorised(HttpRequest request) => settings.Token is not { } token
        || token.Matches(request.Cookies[Cookie])
        || (request.Headers.Authorization is [['B' or 'b', 'e', 'a', 'r', 'e', 'r', ' ', .. var given]] && token.Matches(given));

    /// <summary>An event stream cannot send a header, so the dashboard trades the token for a cookie.</summary>
    public void LogIn(HttpContext context) => context.Response.Cookies.Append(
        Cookie,
        settings.Token?.Reveal() ?? "",
        new CookieOptions
        {
            HttpOnly = true,
            SameSite = SameSiteMode.Strict,
            Secure = context.Request.IsHttps,
            MaxAge = TimeSpan.FromDays(365),
        });

    /// <summary>The dashboard's own files hold no data, and a supervisor must be able to ask for health.</summary>
    private static bool IsOpen(PathString path) => path == "/" || path == "/healthz" || path.StartsWithSegments("/assets");

    private static Task Refuse(HttpContext context, int status, string detail) =>
        Results.Problem(detail, statusCode: status).ExecuteAsync(context);
}
