using System.Text;
using Microsoft.Playwright;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

[Collection(nameof(Demo))]
public sealed class DashboardTests(Demo demo)
{
    [Theory]
    [InlineData(1280, ColorScheme.Light)]
    [InlineData(390, ColorScheme.Dark)]
    public async Task Every_view_fits_and_has_no_error_and_no_outside_request(int width, ColorScheme scheme)
    {
        await using var page = await demo.NewPageAsync(width, scheme);
        var faults = new List<string>();
        page.PageError += (_, error) => faults.Add(error);
        page.Console += (_, message) =>
        {
            if (message.Type == "error")
            {
                faults.Add(message.Text);
            }
        };
        page.Request += (_, request) =>
        {
            if (!request.Url.StartsWith(demo.Address, StringComparison.Ordinal))
            {
                faults.Add(request.Url);
            }
        };
        await page.GotoAsync(demo.Address);
        foreach (
            var (view, text) in new[]
            {
                ("Receiver", "Relay boiler"),
                ("Relays", "Already set up as boiler"),
                ("Quality", "Every limit that was measured is met"),
                ("Meter", "Cost a day"),
                ("Settings", "The level is good"),
                ("Analyse", "A stored meter"),
                ("Overview", "Tomorrow"),
            }
        )
        {
            await page.GetByRole(AriaRole.Link, new() { Name = view, Exact = true }).PressAsync("Enter");
            await See(page, text);
            Assert.InRange(await page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, width);
        }

        await See(page, "Simulated data");
        Assert.Empty(faults);
    }

    [Fact]
    public async Task One_click_shows_a_frame_and_the_hours_can_be_downloaded()
    {
        await using var page = await demo.NewPageAsync();
        await page.GotoAsync($"{demo.Address}#/receiver");
        await page.Locator("section", new() { HasText = "Meaning" }).Locator("button.link").First.ClickAsync();
        await See(page, "Frame of");

        await page.GotoAsync($"{demo.Address}#/meter");
        var download = await page.RunAndWaitForDownloadAsync(() =>
            page.GetByText("Hours as CSV", new() { Exact = true }).ClickAsync()
        );
        Assert.InRange(File.ReadAllLines(await download.PathAsync()).Length, 42 * 24, 43 * 24);
    }

    [Fact]
    public async Task A_channel_is_shown_with_its_receiver_and_its_relay_and_can_be_forgotten()
    {
        await using var page = await demo.NewPageAsync();
        await using var site = new Site();
        Mains.SaveWav(site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new(), "0101010110"), 8000);
        site.Configure(
            "receivers: [{ name: cellar, source: { file: mains.wav } }]\nrelays: [{ name: lamp, on_slots: [2] }]"
        );
        await site.StartAsync();
        await page.GotoAsync($"{site.Http.BaseAddress}#/relays");
        await See(page, "decabit on 216.7");

        await page.GotoAsync($"{site.Http.BaseAddress}#/receiver");
        await page.GetByRole(AriaRole.Button, new() { Name = "Forget decabit" }).ClickAsync();
        await page.GetByRole(AriaRole.Dialog).GetByText("Forget", new() { Exact = true }).ClickAsync();
        await See(page, "The first sure telegram");
    }

    [Fact]
    public async Task An_upload_is_analysed_refitted_and_its_names_stay_text()
    {
        await using var page = await demo.NewPageAsync();
        await page.GotoAsync($"{demo.Address}#/analyse");
        Task UploadAsync(string name, byte[] bytes) =>
            page.SetInputFilesAsync(
                "input[type=file]",
                new FilePayload
                {
                    Name = name,
                    MimeType = "text/plain",
                    Buffer = bytes,
                }
            );
        await UploadAsync(
            "<img src=x>.csv",
            Encoding.UTF8.GetBytes(
                History.Csv(SimulatedClock.Noon, 600).Replace("load", "<b>load</b> kW", StringComparison.Ordinal)
            )
        );
        await See(page, "Forecast of <img src=x>.csv");
        await See(page, "<b>load</b>");
        Assert.Equal(0, await page.Locator("main img, main b").CountAsync());

        string before = await page.GetByText("of the variance").InnerTextAsync();
        await page.GetByRole(AriaRole.Checkbox, new() { Checked = true }).First.ClickAsync();
        await page.GetByText("Redo the fit").ClickAsync();
        await Until("new fit", async () => await page.GetByText("of the variance").InnerTextAsync() != before);

        using var scratch = new Scratch();
        await UploadAsync(
            "mains.wav",
            File.ReadAllBytes(Mains.SaveWav(scratch["mains.wav"], Mains.With(Mains.Decabit, new(), "1001110010"), 8000))
        );
        await See(page, "1001110010");
    }

    [Fact]
    public async Task It_logs_in_says_what_to_do_when_empty_and_recovers_from_a_restart()
    {
        await using var page = await demo.NewPageAsync();
        await using var site = new Site();
        site.Scratch.Write("token", "correct-horse-battery");
        await site.Configure("", http: ", token_file: token").StartAsync();
        await page.GotoAsync($"{site.Http.BaseAddress}");
        await page.GetByLabel("Token").FillAsync("correct-horse-battery");
        await page.Keyboard.PressAsync("Enter");
        await See(page, "Add one on the Settings page");

        await site.StopAsync();
        await See(page, "The service does not answer");
        await site.Configure("meters: [{ preset: json, topic: fleet/+ }]", http: ", token_file: token").StartAsync();
        using var meters = await Peer.ConnectAsync(site.EmbeddedBroker, filter: null);
        foreach (int meter in Enumerable.Range(100, 70))
        {
            await meters.PublishAsync($"fleet/m{meter}", """{"power_w":1}""");
        }

        await page.GetByText("All 70 meters").ClickAsync();
        await page.GetByRole(AriaRole.Button, new() { Name = "Next" }).ClickAsync();
        await See(page, "Page 2 of");
        await page.GetByLabel("Search").FillAsync("103");
        await See(page, "m103");
        await See(page, "of its 70 meters");
    }

    [Fact]
    public async Task A_meter_says_what_it_waits_for_takes_an_export_and_has_days_marked_on_its_chart()
    {
        await using var page = await demo.NewPageAsync();
        await using var site = await new Site().Configure(Site.House).StartAsync();
        await page.GotoAsync($"{site.Http.BaseAddress}#/meter");
        await See(page, "Waiting for the first values from home/meter");

        await page.SetInputFilesAsync(
            "input[type=file]",
            site.Scratch.Write("export.csv", History.Csv(Site.ThisHour, 400))
        );
        await See(page, "How it was read");
        Assert.Empty(await site.LoadsAsync());
        await page.GetByText("Import 400 hours").ClickAsync();
        await site.UntilHours(400);
        await See(page, "Daily totals");
        await site.UntilIdle();

        await Until("picked days", async () =>
        {
            await page.Locator(".u-over").First.ScrollIntoViewIfNeededAsync();
            var chart = (await page.Locator(".u-over").First.BoundingBoxAsync())!;
            await page.Mouse.MoveAsync(chart.X + 0.6f * chart.Width, chart.Y + 50);
            await page.Mouse.DownAsync();
            await page.Mouse.MoveAsync(chart.X + 0.8f * chart.Width, chart.Y + 50, new() { Steps = 5 });
            await page.Mouse.UpAsync();
            return await page.GetByLabel("Last day").InputValueAsync() != "";
        });
        string days =
            $"{await page.GetByLabel("First day").InputValueAsync()}/{await page.GetByLabel("Last day").InputValueAsync()}";
        await page.GetByText("Mark as away").ClickAsync();
        await page.GetByRole(AriaRole.Cell, new() { Name = "Away", Exact = true }).WaitForAsync();
        Assert.Equal(days, (await site.GetAsync("meters/house/away")).Text("periods.0"));
        await page.GetByText("Remove").ClickAsync();
        await page.GetByRole(AriaRole.Dialog).GetByRole(AriaRole.Button, new() { Name = "Remove" }).ClickAsync();
        await Until("no days away", async () => (await site.GetAsync("meters/house/away")).List("periods").Count == 0);
    }

    [Fact]
    public async Task The_quality_page_shows_an_events_waveform_sets_the_scale_and_prints_without_its_controls()
    {
        await using var page = await demo.NewPageAsync();
        await using var site = new Site();
        Mains.SaveWav(site.Scratch["mains.wav"], KnownMains.Stepped(1300, 1000, (30, 70), (30.2, 100)), 1000);
        await site.Configure("receivers: [{ name: cellar, source: { file: mains.wav }, quality: true }]").StartAsync();
        await Until("the recording's end", async () =>
            (await site.GetAsync("status")).Text("receivers.0.state") == "ended"
        );
        await page.GotoAsync($"{site.Http.BaseAddress}#/quality");
        await See(page, "needs the voltage scale");
        await See(page, "this is provisional");
        await page.Locator("section", new() { HasText = "Dips, swells" }).Locator("button.link").ClickAsync();
        await See(page, "Waveform of the dip");

        await page.GetByLabel("The multimeter reads").FillAsync("231.5");
        await page.GetByText("Set the scale").ClickAsync();
        await See(page, "the mains has 231.5");

        await page.EmulateMediaAsync(new() { Media = Media.Print });
        Assert.False(await page.GetByText("Set the scale").IsVisibleAsync());
        Assert.True(await page.GetByText("not a certified instrument").IsVisibleAsync());
    }

    [Fact]
    public async Task An_implausible_file_is_imported_only_after_a_confirmation()
    {
        await using var page = await demo.NewPageAsync();
        await using var site = await new Site().Configure(Site.House).StartAsync();
        await page.GotoAsync($"{site.Http.BaseAddress}#/meter");
        await See(page, "Waiting for the first values from home/meter");
        var rows = Enumerable
            .Range(0, 100)
            .Select(i =>
                $"{Site.ThisHour - NodaTime.Duration.FromHours(100 - i)},{(i == 40 ? 900 : 0.3 + i % 7 / 10.0)}"
            );
        await page.SetInputFilesAsync(
            "input[type=file]",
            site.Scratch.Write("export.csv", $"start,kWh\n{string.Join('\n', rows)}")
        );
        await See(page, "over a hundred times");
        Assert.True(await page.GetByText("Import 100 hours").IsDisabledAsync());

        await page.GetByLabel("The result looks implausible").CheckAsync();
        await page.GetByText("Import 100 hours").ClickAsync();
        await Until("imported hours", async () => (await site.LoadsAsync()).Count == 100);
    }

    [Fact]
    public async Task A_receivers_stream_begins_with_its_last_minute()
    {
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        string status = await http.GetStringAsync($"{demo.Address}api/v1/status", Cancellation);
        string route =
            $"{demo.Address}api/v1/events?receiver={System.Text.Json.JsonElement.Parse(status).Text("receivers.0.name")}";
        using var stream = new StreamReader(await http.GetStreamAsync(route, Cancellation));
        int moments = 0;
        while (await stream.ReadLineAsync(Cancellation) is { } line and not "event: status")
        {
            moments += line == "event: signal" ? 1 : 0;
        }

        Assert.InRange(moments, 3, 300);
    }

    private static Task See(IPage page, string text) => page.GetByText(text).First.WaitForAsync();
}
