using System.Text;
using System.Text.Json;

namespace Ripplecast.Tests.EndToEnd;

[Collection(nameof(Demo))]
public sealed class DeploymentTests(Demo demo) : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly HttpClient _http = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public void The_demo_says_that_it_is_simulated_and_leaves_a_taken_port_alone()
    {
        Assert.Contains("simulated", demo.Process.Output);
        Assert.Matches(@"mqtt://127.0.0.1:(?!1883,)\d+", demo.Process.Output);
    }

    [Fact]
    public async Task The_command_line_the_page_and_the_metrics_show_the_same_version()
    {
        string version = Child.Succeed("--version").Output.Trim().Split('+')[0];
        Assert.Matches(@"^\d+\.\d+\.\d+", version);
        Assert.Contains(
            $"ripplecast_build_info{{version=\"{version}\"}} 1",
            await _http.GetStringAsync($"{demo.Address}metrics", Cancellation)
        );
        await using var page = await demo.NewPageAsync();
        await page.GotoAsync(demo.Address);
        await page.GetByText(version).WaitForAsync();
    }

    [Fact]
    public async Task The_metrics_and_the_alert_rules_pass_promtool()
    {
        using var check = new Child(NeedProgram("promtool"), ["check", "metrics"]);
        check.Input.Write(Encoding.UTF8.GetBytes(await _http.GetStringAsync($"{demo.Address}metrics", Cancellation)));
        Assert.Empty(check.Succeed().Errors);
        Assert.Contains(
            "SUCCESS",
            new Child(NeedProgram("promtool"), ["test", "rules", Deployed("prometheus/rules.test.yaml")])
                .Succeed()
                .Output
        );
    }

    [Fact]
    public async Task Every_query_of_the_Grafana_dashboard_and_every_metric_of_the_rules_has_data()
    {
        string address = $"127.0.0.1:{FreePort()}",
            config = _scratch.Write(
                "prometheus.yaml",
                $$"""
                global: { scrape_interval: 1s }
                scrape_configs: [{ job_name: ripplecast, static_configs: [{ targets: ['{{new Uri(
                    demo.Address
                ).Authority}}'] }] }]
                """
            );
        using var prometheus = new Child(
            NeedProgram("prometheus"),
            [$"--config.file={config}", $"--storage.tsdb.path={_scratch["data"]}", $"--web.listen-address={address}"]
        );
        var queries = JsonElement
            .Parse(File.ReadAllText(Deployed("grafana/ripplecast.json")))
            .List("panels")
            .SelectMany(panel => panel.List("targets"))
            .Select(target => target.Text("expr")!);
        var metrics = File.ReadAllText(Deployed("prometheus/rules.yaml"))
            .Split(' ', '(', '{', '[')
            .Where(word => word.StartsWith("ripplecast_", StringComparison.Ordinal));
        Assert.NotEmpty(queries);
        string described = await _http.GetStringAsync($"{demo.Address}metrics", Cancellation);
        foreach (string query in queries.Concat(metrics))
        {
            // Flicker takes up to two hours of mains, so it has no value after the demo's first live interval.
            if (query.StartsWith("ripplecast_flicker_", StringComparison.Ordinal))
            {
                Assert.Contains($"# TYPE {query} gauge", described);
                continue;
            }
            string route = $"http://{address}/api/v1/query?query={Uri.EscapeDataString(query)}";
            await Until($"data for {query}", async () =>
                JsonElement.Parse(await _http.GetStringAsync(route, Cancellation)).List("data.result").Count > 0
            );
        }
    }

    [Fact]
    public void The_systemd_unit_passes_verification()
    {
        // Verification wants the program to exist.
        string unit = File.ReadAllText(Deployed("ripplecast.service"))
            .Replace("/opt/ripplecast/", AppContext.BaseDirectory, StringComparison.Ordinal);
        var verify = new Child(
            NeedProgram("systemd-analyze"),
            ["verify", _scratch.Write("ripplecast.service", unit)]
        ).Succeed();
        Assert.DoesNotContain("ripplecast.service", verify.Errors);
    }

    public void Dispose()
    {
        _http.Dispose();
        _scratch.Dispose();
    }

    private static string Deployed(string name) => Path.Combine(Root, "deploy", name);
}
