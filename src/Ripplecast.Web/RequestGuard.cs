using System.Net;
using Microsoft.AspNetCore.Http;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Web;

/// <summary>
/// Runs before every route. It refuses foreign hosts and origins, checks the token, and sets the security headers.
/// </summary>
internal sealed class RequestGuard(HttpSettings settings, TimeProvider clock)
{
    private const string Cookie = "ripplecast_token";
    private const string Policy =
        "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'self'; "
        + "frame-ancestors ";

    private static readonly TimeSpan _sessionLife = TimeSpan.FromDays(365);

    private readonly HashSet<string> _hosts = new(
        ["localhost", Environment.MachineName, $"{Environment.MachineName}.local", .. settings.Hosts],
        StringComparer.OrdinalIgnoreCase
    );

    public Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        var request = context.Request;
        var headers = context.Response.Headers;
        bool isIngress = IsIngress(request);
        headers.ContentSecurityPolicy = Policy + (isIngress ? "'self'" : "'none'");
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Referrer-Policy"] = "same-origin";

        // DNS rebinding needs a host name, so a request that names an IP address is always safe.
        if (!isIngress && !_hosts.Contains(request.Host.Host) && !IPAddress.TryParse(request.Host.Host, out _))
        {
            return Refuse(
                context,
                StatusCodes.Status421MisdirectedRequest,
                "The service is not known by this name; add it to 'http.hosts'."
            );
        }

        if (
            request.Headers.Origin is [var origin, ..]
            && !(Uri.TryCreate(origin, UriKind.Absolute, out var url) && IsOwn(url.Authority, request))
        )
        {
            return Refuse(
                context,
                StatusCodes.Status403Forbidden,
                "Pages from other origins may not call this service."
            );
        }

        if (!IsAuthorised(request) && !IsOpen(request.Path))
        {
            headers.WWWAuthenticate = "Bearer";
            return Refuse(context, StatusCodes.Status401Unauthorized, "Send the token as 'Authorization: Bearer …'.");
        }

        // A browser may still hold the token itself as its cookie.
        if (settings.Token?.Matches(request.Cookies[Cookie]) == true)
        {
            LogIn(context);
        }

        return next(context);
    }

    public bool IsAuthorised(HttpRequest request) =>
        IsIngress(request) || (settings.Token is { } token ? HasToken(request, token) : settings.IngressPeer is null);

    /// <summary>
    /// An open dashboard may be read from other machines, but its settings may be changed only with a login.
    /// </summary>
    public bool MayChangeSettings(HttpRequest request) =>
        IsIngress(request) || settings.Token is not null || IPAddress.IsLoopback(settings.Listen.Address);

    /// <summary>The filter of the routes that change the settings or delete data.</summary>
    public ValueTask<object?> RequireLoginAsync(EndpointFilterInvocationContext context, EndpointFilterDelegate next) =>
        MayChangeSettings(context.HttpContext.Request)
            ? next(context)
            : throw new RequestException(StatusCodes.Status403Forbidden, new TokenNeeded());

    /// <summary>
    /// Trades the token for a cookie, because an event stream cannot send a header. Browsers send cookies to every port
    /// of a host, so the cookie holds only its expiry time, signed with the token.
    /// </summary>
    public void LogIn(HttpContext context) =>
        context.Response.Cookies.Append(
            Cookie,
            settings.Token is { } token ? Session((clock.GetUtcNow() + _sessionLife).ToUnixTimeSeconds(), token) : "",
            new CookieOptions
            {
                HttpOnly = true,
                SameSite = SameSiteMode.Strict,
                Secure = context.Request.IsHttps,
                MaxAge = _sessionLife,
            }
        );

    private static string Session(long endS, Secret token) => $"{endS}.{token.Sign($"session until {endS}")}";

    /// <summary>The dashboard's own files hold no data, and a supervisor must be able to ask for health.</summary>
    private static bool IsOpen(PathString path) =>
        path == "/" || path == "/healthz" || path.StartsWithSegments("/assets");

    private static Task Refuse(HttpContext context, int status, string detail) =>
        Results.Problem(detail, statusCode: status).ExecuteAsync(context);

    /// <summary>Checks the peer's address and no header, because any client can send any header.</summary>
    private bool IsIngress(HttpRequest request) =>
        settings.IngressPeer is { } peer
        && request.HttpContext.Connection.RemoteIpAddress?.MapToIPv6().Equals(peer.MapToIPv6()) == true;

    /// <summary>A proxy in front of Home Assistant may have moved the browser's host into another header.</summary>
    private bool IsOwn(string origin, HttpRequest request) =>
        origin.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase)
        || (
            IsIngress(request) && origin.Equals(request.Headers["X-Forwarded-Host"], StringComparison.OrdinalIgnoreCase)
        );

    private bool HasToken(HttpRequest request, Secret token) =>
        IsSession(request.Cookies[Cookie], token)
        || token.Matches(request.Cookies[Cookie])
        || (
            request.Headers.Authorization is [['B' or 'b', 'e', 'a', 'r', 'e', 'r', ' ', .. var given]]
            && token.Matches(given)
        );

    private bool IsSession(string? cookie, Secret token) =>
        long.TryParse(cookie?.Split('.')[0], out long endS)
        && endS > clock.GetUtcNow().ToUnixTimeSeconds()
        && new Secret(Session(endS, token)).Matches(cookie);
}
