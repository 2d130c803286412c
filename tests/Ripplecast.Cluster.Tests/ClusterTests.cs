using System.Collections.Concurrent;
using System.Net;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using NodaTime;

namespace Ripplecast.Tests.Cluster;

public sealed class ClusterTests : IAsyncDisposable
{
    private readonly Nodes _nodes = new();
    private readonly Instant _hour = Site.ThisHour;

    [Fact]
    public async Task Every_node_answers_for_every_meter_and_takes_imports_and_periods()
    {
        _nodes.Yaml =
            "meters: [{ preset: json, topic: fleet/+, max_meters: 30 }, { name: odd, preset: json, topic: odd }]";
        string file = _nodes.Scratch.Write("load.csv", History.Csv(_hour, 300));
        var idle = _nodes.Configure();
        Assert.Contains("300 of 300", idle.Run("import", file, "--meter", "alone").Succeed().Output);
        await _nodes.StartAsync(2);
        Assert.Contains("300 of 300", idle.Run("import", file, "--meter", "beside").Succeed().Output);
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await peer.PublishAsync("odd", """{"watts":1}""");
        foreach (int meter in Enumerable.Range(10, 40))
        {
            await peer.PublishAsync($"fleet/m{meter}", """{"power_w":1500}""");
        }

        await peer.PublishAsync("ripplecast/meter/alone/exclude/add", "2026-01-01/2026-01-02");
        await _nodes.UntilShared(31, leastEach: 8);
        foreach (var (index, site) in _nodes.Running.Select(node => node.Site).Index())
        {
            await site.UntilHours(300, "alone");
            await site.UntilHours(300, "beside");
            await Until("forecasts", async () => (await site.GetAsync("fleets")).Number("fleets.0.forecast") == 30);
            await Until("status", async () =>
                await site.GetAsync("status") is var status
                && status.Number("meters") == 31
                && status.Text("feeds.1.state") == "no_match"
            );
            var page = await site.GetAsync("meters?search=m&after=m19&limit=5");
            Assert.Equal(["m20", "m21", "m22", "m23", "m24"], page.List("meters").Select(meter => meter.Text("name")));
            Assert.Equal((28, "m24"), (page.Number("total"), page.Text("next")));
            Assert.InRange(
                Instant.FromDateTimeOffset(page.At("meters.0.last_reading").GetDateTimeOffset())
                    - TimeProvider.System.Now(),
                -Duration.FromMinutes(5),
                Duration.Zero
            );
            await Until("period", async () => (await site.GetAsync("meters/alone/exclude")).List("periods").Count == 1);
            using var day = new StringContent($"2026-03-0{index + 1}/2026-03-0{index + 1}");
            (await site.Http.PostAsync("/api/v1/meters/beside/away", day, Cancellation)).EnsureSuccessStatusCode();
            Assert.Equal(index + 1, (await site.GetAsync("meters/beside/away")).List("periods").Count);
            Assert.Equal(404, (await site.GetAsync("meters/nobody/forecast")).Number("status"));

            var many = Enumerable
                .Range(0, 501)
                .Select(i => new LocalDate(2020, 1, 1).PlusDays(i))
                .Select(date => $"{date:R}/{date:R}");
            using var tooMany = new StringContent(string.Join(',', many));
            using var refusal = await site.Http.PutAsync("/api/v1/meters/beside/away", tooMany, Cancellation);
            Assert.Equal(HttpStatusCode.UnprocessableEntity, refusal.StatusCode);
        }

        Assert.Equal(
            301,
            idle.Run("export", "--meter", "beside")
                .Succeed()
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Length
        );
        Assert.Contains("pg_dump", idle.Run("backup", _nodes.Scratch["copy.db"]).Errors);
        Assert.False(Directory.Exists(_nodes[1].Site.Scratch["data"]));
    }

    [Fact]
    public async Task Meters_that_are_added_on_two_nodes_at_once_reach_both_and_are_removed_on_both()
    {
        await _nodes.StartAsync(2);
        var sites = _nodes.Running.ConvertAll(node => node.Site);
        await Task.WhenAll(
            Enumerable
                .Range(0, 6)
                .Select(i => sites[i % 2].SetAsync($"meters/m{i}", $$"""{ "preset": "json", "topic": "own/{{i}}" }"""))
        );
        var refusal = await sites[0].TrySetAsync("receivers/r", """{ "source": { "device": "a" } }""");
        Assert.Contains("meters only", refusal.Text);
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await Until("subscription", async () =>
        {
            await peer.PublishAsync("own/3", "{}");
            return (await sites[0].GetAsync("status")).List("feeds").Any(feed => feed.Text("state") == "no_match");
        });
        await peer.PublishAsync(History.Counter(_hour, 30), "own/3");
        await sites[0].UntilHours(30, "m3");
        await Until("forecast", () => peer.On("ripplecast/meter/m3/forecast").Count > 0);

        await sites[0].SetAsync("meters/m3", null);
        await Until("five meters and the sum", async () => (await sites[1].GetAsync("meters")).Number("total") == 6);
        await Until("cleared forecast", () => peer.On("ripplecast/meter/m3/forecast")[^1] == "");
        await _nodes.UntilHealthy();
    }

    [Fact]
    public async Task The_weather_is_fetched_once_and_reaches_the_meters_on_all_nodes()
    {
        var requests = new ConcurrentQueue<string>();
        var answer = new TaskCompletionSource();
        var hours = Enumerable.Range(-120, 320).Select(hour => _hour.ToUnixTimeSeconds() + 3600L * hour).ToList();
        await using var provider = await new HomeStandIn(FreePort()).StartAsync(app =>
            app.MapGet("/v1/forecast", async () =>
            {
                requests.Enqueue("forecast");
                await answer.Task;
                var values = hours.Select(time => time / 3600 % 17).ToList();
                return Results.Json(
                    new
                    {
                        hourly = new
                        {
                            time = hours,
                            temperature_2m = values,
                            shortwave_radiation = values,
                        },
                    }
                );
            })
        );
        _nodes.Yaml +=
            $"\nweather: {{ open_meteo: {{ latitude: 47, longitude: 8, url: '{provider.Url}v1/forecast' }} }}";
        await _nodes.StartAsync(2);
        answer.SetResult();
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await Task.WhenAll(
            Enumerable
                .Range(0, 30)
                .Select(meter => peer.PublishAsync(History.Counter(_hour, 100, 1), $"fleet/m{meter}"))
        );
        await _nodes.UntilShared(31, leastEach: 8);

        // With the same hours and the same weather, one process is an independent answer.
        Assert.Single(requests);
        await using var single = await new Site().Configure(_nodes.Yaml).StartAsync();
        using var meter = await Peer.ConnectAsync(single.EmbeddedBroker);
        await meter.PublishAsync(History.Counter(_hour, 100, 1), "fleet/m0");
        await Until("weather", () =>
            !double.IsNaN(single.Host.Get<Ripplecast.Service.Weather.SiteWeather>().At(_hour).IrradianceWPerM2)
        );
        await single.UntilHours(100, "m0");
        await single.UntilIdle();
        await Until("the same forecasts", async () =>
            await single.TextAsync("/api/v1/meters/m0/forecast") is var expected
            && Enumerable.Range(0, 30).All(i => peer.On($"ripplecast/meter/m{i}/forecast").LastOrDefault() == expected)
        );
    }

    [Fact]
    public async Task With_TLS_only_nodes_of_the_clusters_authority_join()
    {
        using var ours = Certificates.Authority(_nodes.Scratch, "ours");
        using var theirs = Certificates.Authority(_nodes.Scratch, "theirs");
        ours.Issue(_nodes.Scratch, "member");
        theirs.Issue(_nodes.Scratch, "stranger");
        string Keys(string name) =>
            $", certificate_file: '{_nodes.Scratch[name]}.pem', key_file: '{_nodes.Scratch[name]}.key', "
            + $"ca_file: '{_nodes.Scratch["ours.pem"]}'";
        await _nodes.StartAsync(2, Keys("member"));
        var stranger = _nodes.Configure(Keys("stranger"));
        stranger.Launch();
        await stranger.Site.UntilProblem("cluster");
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await Task.WhenAll(
            Enumerable.Range(0, 30).Select(meter => peer.PublishAsync(History.Counter(_hour, 5), $"fleet/m{meter}"))
        );

        await Until("sum", async () =>
            (await _nodes[0].Site.LoadsAsync("total")).Sum() == 30 * History.LoadsKw(5).Sum()
        );
        await stranger.Site.UntilProblem("not joined");
        Assert.Equal(
            31,
            await _nodes[0].Site.MetricAsync("meters_held") + await _nodes[1].Site.MetricAsync("meters_held")
        );
        Assert.DoesNotContain("cluster works", stranger.Process!.Errors);
    }

    [Fact]
    public async Task A_store_of_format_1_moves_up_whole_and_is_left_as_it_is()
    {
        string fixture = Path.Combine(Root, "tests", "Ripplecast.Tests", "Fixtures", "format-1.db");
        string source = _nodes.Scratch["ripplecast.db"];
        File.Copy(fixture, source);
        _nodes.Yaml =
            "meters: [{ name: house, preset: json, topic: home/meter }, { name: new, preset: json, topic: new }]";
        var idle = _nodes.Configure();

        Assert.Contains("48 hours, 49 readings and 2 frames", idle.Run("migrate", source).Succeed().Output);
        Assert.Contains("has data already", idle.Run("migrate", source).Errors);
        Assert.Equal(File.ReadAllBytes(fixture), File.ReadAllBytes(source));
        await using var single = new Site().Configure($"{Site.House}\ndata_dir: '{_nodes.Scratch.Folder}'");
        foreach (
            string[] export in (string[][])
                [
                    ["export"],
                    ["export", "--telegrams"],
                ]
        )
        {
            Assert.Equal(
                Child.Succeed([.. export, "--config", single.ConfigPath]).Output,
                idle.Run(export).Succeed().Output
            );
        }

        await _nodes.StartAsync(1);
        var site = _nodes[1].Site;
        await site.UntilHours(48);
        Assert.Equal(168, (await site.GetAsync("meters/house/forecast")).List("hours").Count);
        Assert.NotEmpty((await site.GetAsync("telegrams/1/shape")).List("envelope_percent"));
        Assert.Equal(2, (await site.GetAsync("telegrams")).List("telegrams").Count);
        using var peer = await Peer.ConnectAsync(_nodes.Broker.Url);
        await peer.PublishAsync(History.Counter(_hour, 5), "new");
        await site.UntilHours(5, "new");
        Assert.Contains("stop them first", idle.Run("migrate", source).Errors);
    }

    public ValueTask DisposeAsync() => _nodes.DisposeAsync();
}
