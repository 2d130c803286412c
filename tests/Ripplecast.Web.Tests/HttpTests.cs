using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Microsoft.OpenApi;
using NodaTime;

namespace Ripplecast.Tests.Web;

public sealed class HttpTests : IAsyncDisposable
{
    private const string Token = "correct-horse-battery";

    private readonly Site _site = new();

    [Fact]
    public async Task The_forecast_comes_in_the_shapes_of_EMHASS_and_EOS_and_hours_in_pages()
    {
        await _site.Configure(Site.House).StartAsync(new SimulatedClock(SimulatedClock.Noon + Duration.FromMinutes(5)));
        using var meter = await Peer.ConnectAsync(_site.EmbeddedBroker);
        await meter.PublishAsync(History.Counter(SimulatedClock.Noon, 72));
        await _site.UntilIdle();
        var watts = (await _site.GetAsync("meters/house/forecast"))
            .List("hours")
            .ConvertAll(hour => 1000 * hour.Number("mean"));

        var emhass = (await _site.GetAsync("meters/house/forecast/emhass"))
            .At("load_power_forecast")
            .EnumerateObject()
            .ToList();
        Assert.Equal("2026-03-10T12:00:00+00:00", emhass[0].Name);
        AssertClose(watts, emhass.Select(hour => hour.Value.GetDouble()), 0.1);
        var eos = await _site.GetAsync("meters/house/forecast/eos");
        Assert.Equal(("2026-03-10T12:00:00Z", "1 hour"), (eos.Text("start_datetime"), eos.Text("interval")));
        AssertClose(watts, eos.List("loadforecast_power_w").Select(value => value.GetDouble()), 0.1);

        // It is 13:00 in Zurich.
        var total = (await _site.GetAsync("meters/house/forecast/eos-total-load"))
            .List("total_load")
            .Select(value => value.GetDouble());
        AssertClose([.. History.LoadsKw(72)[^13..].Select(kw => 1000 * kw), .. watts[..35]], total, 0.1);

        var first = await _site.GetAsync("meters/house/hours?limit=50");
        var second = await _site.GetAsync($"meters/house/hours?from={first.Text("next")}");
        AssertClose(
            History.LoadsKw(72),
            first.List("hours").Concat(second.List("hours")).Select(hour => hour.Number("load")),
            1e-6
        );
        Assert.Null(second.Text("next"));
    }

    [Theory]
    [InlineData("meters/nobody/forecast", 404, "nobody")]
    [InlineData("meters/house/forecast", 404, "no forecast yet")]
    [InlineData("meters/house/hours?from=yesterday", 400, "from")]
    [InlineData("telegrams?limit=0", 400, "limit")]
    [InlineData("telegrams?before=x", 400, "before")]
    [InlineData("telegrams?limit=99999999999", 400, "limit")]
    [InlineData("meters/house/forecast?step=15&step=30", 400, "step")]
    public async Task Errors_are_problem_details(string route, int status, string cause)
    {
        await _site.Configure(Site.House).StartAsync();
        using var reply = await _site.Http.GetAsync($"/api/v1/{route}", Cancellation);
        Assert.Equal(
            (status, "application/problem+json"),
            ((int)reply.StatusCode, reply.Content.Headers.ContentType?.MediaType)
        );
        Assert.Contains(cause, JsonElement.Parse(await reply.Content.ReadAsStringAsync(Cancellation)).Text("detail"));
    }

    [Fact]
    public async Task The_OpenAPI_description_is_valid()
    {
        await _site.Configure("").StartAsync();
        var (document, diagnostic) = OpenApiDocument.Parse(await _site.TextAsync("/api/v1/openapi.json"), "json");
        Assert.Empty(diagnostic!.Errors);
        Assert.Superset(
            new HashSet<string>
            {
                "/api/v1/telegrams",
                "/api/v1/meters/{name}/forecast",
                "/api/v1/meters/{name}/hours",
            },
            document!.Paths.Keys.ToHashSet()
        );
    }

    [Fact]
    public async Task Foreign_hosts_foreign_origins_and_wrong_tokens_are_turned_away()
    {
        _site.Scratch.Write("token", Token);
        await _site.Configure("", http: ", token_file: token, hosts: [pi.example]").StartAsync();
        async Task<int> StatusAsync(string route, params (string Name, string Value)[] headers)
        {
            using var request = new HttpRequestMessage(HttpMethod.Get, route);
            foreach (var header in headers)
            {
                request.Headers.Add(header.Name, header.Value);
            }

            using var reply = await _site.Http.SendAsync(request, Cancellation);
            Assert.Contains("default-src 'self'", reply.Headers.GetValues("Content-Security-Policy").Single());
            Assert.DoesNotContain(Token, await reply.Content.ReadAsStringAsync(Cancellation));
            return (int)reply.StatusCode;
        }

        var bearer = ("Authorization", $"Bearer {Token}");
        Assert.Equal((200, 200), (await StatusAsync("/"), await StatusAsync("/healthz")));
        Assert.Equal((401, 401), (await StatusAsync("/metrics"), await StatusAsync("/api/v1/status")));
        Assert.Equal(401, await StatusAsync("/metrics", ("Authorization", $"Bearer {Token}x")));
        Assert.Equal(
            200,
            await StatusAsync("/api/v1/status", bearer, ("Host", "pi.example"), ("Origin", "http://pi.example"))
        );
        Assert.Equal(421, await StatusAsync("/api/v1/status", bearer, ("Host", "other.example")));
        Assert.Equal(403, await StatusAsync("/api/v1/status", bearer, ("Origin", "http://other.example")));
    }

    [Theory]
    [InlineData("import")]
    [InlineData("away")]
    [InlineData("exclude")]
    public async Task Writes_need_the_token_and_the_services_own_origin(string route)
    {
        _site.Scratch.Write("token", Token);
        await _site.Configure(Site.House, http: ", token_file: token").StartAsync();
        using var body = new StringContent(
            route == "import" ? History.Csv(SimulatedClock.Noon, 5) : "2026-03-01/2026-03-02"
        );
        async Task<int> PostAsync() =>
            (int)(await _site.Http.PostAsync($"/api/v1/meters/house/{route}", body, Cancellation)).StatusCode;

        Assert.Equal(401, await PostAsync());
        _site.Http.DefaultRequestHeaders.Add("Authorization", $"Bearer {Token}");
        _site.Http.DefaultRequestHeaders.Add("Origin", "http://other.example");
        Assert.Equal(403, await PostAsync());
        _site.Http.DefaultRequestHeaders.Remove("Origin");
        Assert.Equal(200, await PostAsync());
    }

    [Fact]
    public async Task HTTPS_is_served_with_the_given_certificate()
    {
        using var authority = Certificates.Authority(_site.Scratch, "ca");
        authority.Issue(_site.Scratch, "site");
        await _site.Configure("", http: ", certificate_file: site.pem, key_file: site.key").StartAsync(waits: false);
        var trust = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            CustomTrustStore = { authority },
            RevocationMode = X509RevocationMode.NoCheck,
        };
        using var https = new HttpClient(
            new SocketsHttpHandler { UseProxy = false, SslOptions = { CertificateChainPolicy = trust } }
        );
        Assert.Contains("Ripplecast", await https.GetStringAsync($"https://127.0.0.1:{_site.Port}/", Cancellation));
    }

    [Fact]
    public async Task An_upload_has_a_size_limit_and_a_bad_one_gets_its_cause()
    {
        await _site.Configure("").StartAsync();
        // The body must wait for the answer however busy the machine is, or sending it would break the connection.
        using var handler = new SocketsHttpHandler
        {
            UseProxy = false,
            Expect100ContinueTimeout = TimeSpan.FromMinutes(1),
        };
        using var patient = new HttpClient(handler) { BaseAddress = _site.Http.BaseAddress };
        patient.DefaultRequestHeaders.ExpectContinue = true;
        using var large = await patient.PostAsync(
            "/api/v1/analysis",
            new ByteArrayContent(new byte[33 << 20]),
            Cancellation
        );
        Assert.Equal(HttpStatusCode.RequestEntityTooLarge, large.StatusCode);
        using var bad = await _site.Http.PostAsync(
            "/api/v1/analysis",
            new StringContent("a,b\n1,2\n3,4\n"),
            Cancellation
        );
        Assert.InRange((int)bad.StatusCode, 400, 499);
        Assert.Contains("no column of dates", await bad.Content.ReadAsStringAsync(Cancellation));
    }

    public ValueTask DisposeAsync() => _site.DisposeAsync();
}
