using Microsoft.Playwright;
using NodaTime;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>Whatever the service holds or can be set to is within reach of a page.</summary>
[Collection(nameof(Demo))]
public sealed class FindingTests(Demo demo) : PageTest(demo)
{
    private const string House = """{ "preset": "json", "topic": "home/meter" }""";

    [Fact]
    public async Task The_log_has_pages_and_filters_and_shows_the_bits_of_a_frame_without_an_envelope()
    {
        Site.Configure("");
        StoreTelegrams(
            Enumerable
                .Range(0, 45)
                .Select(day => (SimulatedClock.Noon + Duration.FromDays(day), day == 2 ? 5 : 17, true))
        );
        await Site.StartAsync();
        await OpenAsync("receiver");
        var rows = Card("Telegrams").Locator("tbody tr");
        await TextOf(rows.First, @"23 Apr 2026.*\s+17 on\s+decabit\s+216\.7");
        await Press("Older");
        await TextOf(rows.First, " 3 Apr 2026");
        await Press("Older");
        await TextOf(rows.Last, "10 Mar 2026");

        await Page.GetByLabel("First day").FillAsync("2026-03-12");
        await Page.GetByLabel("Last day").FillAsync("2026-03-14");
        await Until("three days", async () => await rows.CountAsync() == 3);
        await Page.GetByLabel("Command").FillAsync("5");
        await Until("one command", async () => await rows.CountAsync() == 1);
        await rows.GetByRole(AriaRole.Button).ClickAsync();
        await See(Decabit.Word(5, isOn: true));
        await See("Its envelope is no longer kept");
    }

    [Fact]
    public async Task A_frame_names_its_relay_and_links_its_recording()
    {
        Mains.SaveWav(Site.Scratch["mains.wav"], Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn: true)), 8000);
        await Site.Configure(
                "receivers: [{ name: cellar, source: { file: mains.wav }, recordings_mb: 1 }]\nrelays: [{ name: b, label: Boiler, decabit: 17 }]"
            )
            .StartAsync();
        await OpenAsync("receiver");
        await Card("Telegrams")
            .Locator("tr", new() { HasText = "Boiler on (17 on)" })
            .GetByRole(AriaRole.Button)
            .ClickAsync();
        var download = await Page.RunAndWaitForDownloadAsync(() =>
            Page.GetByText("Download its recording").ClickAsync()
        );
        Assert.Contains(
            Decabit.Word(17, isOn: true),
            Child.Succeed("decode", await download.PathAsync(), "--json").Output
        );
    }

    [Fact]
    public async Task The_tone_chart_has_every_tone_and_the_waterfall_begins_with_the_past()
    {
        // The number of the waterfall's rows that differ from its background.
        const string filledRows = """
            canvas => {
              const { data } = canvas.getContext("2d").getImageData(60, 0, canvas.width - 70, 200);
              const rows = Array.from(data.keys()).filter((i) => i % 4 === 2 && data[i] > 32);
              return new Set(rows.map((i) => Math.floor(i / 4 / (canvas.width - 70)))).size;
            }
            """;
        using var mains = new LiveMains(Site.Scratch) { Gain = 4 };
        await Site.Configure(mains.Receiver(", frequency_hz: [216.67, 316.67]")).StartAsync();
        var receiver = Site.Host.Get<Service.Receiving.IReception>().Receivers[0];
        await Until("eight seconds of mains", () => receiver.ElapsedS > 8);

        // Without further samples, all that the page can show lies in the past.
        mains.Pause();
        await OpenAsync("receiver");
        await TextOf(Card("Tone, in percent of the mains"), @"(?s)217\sHz.*317\sHz");
        await Until(
            "filled rows",
            () => Card("Spectrum without the mains").Locator("canvas").EvaluateAsync<int>(filledRows),
            rows => rows >= 15
        );
    }

    [Fact]
    public async Task Search_and_Analyse_know_labels()
    {
        await Site.Configure(
                "meters: [{ name: a, preset: json, topic: a }, { name: m7, label: Haus Müller, preset: json, topic: b }]"
            )
            .StartAsync();
        await Site.ImportAsync("m7", History.Csv(Site.ThisHour, 100));
        await OpenAsync("meter");
        await Page.GetByLabel("Search").FillAsync("müller");
        await See("Page 1 of 1, 1 meters");
        await See("Haus Müller");

        await OpenAsync("analyse");
        await Page.GetByLabel("Name").FillAsync("Müller");
        await Press("Analyse");
        await See("Forecast of Haus Müller");
    }

    [Fact]
    public async Task A_removed_meters_history_is_listed_attached_and_deleted()
    {
        await Site.Configure("").StartAsync();
        await Site.SetAsync("meters/old", House);
        await Site.ImportAsync("old", History.Csv(Site.ThisHour, 100));
        await Site.SetAsync("meters/old", null);
        await Site.SetAsync("meters/house", House);
        await Site.ImportAsync("house", LoadCsv(Site.ThisHour, 10, Clocks.Hour, hour => 7 + hour));
        await OpenAsync("settings");

        await Press("Attach to a meter");
        await Press("Attach");
        await See("has gained 90 of the 100 hours");
        AssertClose(
            [.. History.LoadsKw(90), .. Enumerable.Range(7, 10).Select(kw => (double)kw)],
            await Site.LoadsAsync(),
            1e-6
        );

        await Press("Delete");
        await Confirm();
        await Card("Histories of removed meters").WaitForAsync(new() { State = WaitForSelectorState.Detached });
        await Site.SetAsync("meters/old", House);
        Assert.Empty(await Site.LoadsAsync("old"));
        Assert.Equal(100, (await Site.LoadsAsync()).Count);
    }

    [Fact]
    public async Task A_new_device_takes_over_the_history_of_its_name_with_a_button()
    {
        await Site.Configure("").StartAsync();
        await Site.SetAsync("meters/house", House);
        await Site.SendAsync(History.Counter(Site.ThisHour, 30));
        await Site.UntilHours(30);
        await Site.SetAsync("meters/house", null);
        await Site.SetAsync("meters/house", House.Replace("home", "other", StringComparison.Ordinal));
        await OpenAsync("meter");
        await Press("Take over the earlier history");
        await Site.UntilHours(30);
        await Page.GetByText("Keep the earlier history apart")
            .WaitForAsync(new() { State = WaitForSelectorState.Detached });
    }

    [Fact]
    public async Task A_topic_with_a_trailing_space_a_sum_and_its_declaration_are_set_in_forms()
    {
        await Site.Configure("meters: [{ name: car, label: Auto, preset: json, topic: car }]").StartAsync();
        await OpenAsync("settings");
        await Press("Add a meter");
        await Page.GetByText("Enter a topic by hand").ClickAsync();
        await Page.GetByLabel("Topic").FillAsync("home/meter ");
        await Page.GetByLabel("Name").FillAsync("House");
        await Press("Add");

        await Press("Add a sum");
        await Page.GetByLabel("Name").FillAsync("Base");
        await Press("Add");
        await See("A sum needs at least one meter");
        await Page.GetByLabel("House").SelectOptionAsync("+");
        await Page.GetByLabel("Auto").SelectOptionAsync("-");
        await Page.GetByLabel("Declare its energy each day").CheckAsync();
        await Page.GetByLabel("Cost of a kWh too few").FillAsync("0,3");
        await Page.GetByLabel("Cost of a kWh too many").FillAsync("0.1");
        await Press("Add");

        await Page.Locator(".entry", new() { HasText = "Base" }).GetByText("Edit").ClickAsync();
        await Page.GetByLabel("Deadline on the day before").FillAsync("11:30");
        await Press("Save");
        await Until("deadline", async () =>
            (await Site.GetAsync("settings")).Text("entries.2.keys.declare.at") == "11:30"
        );
        var keys = (await Site.GetAsync("settings")).At("entries.2.keys");
        Assert.Equal(["-car", "house"], keys.List("sum").Select(term => term.GetString()));
        Assert.Equal((0.3, 0.1), (keys.Number("declare.short_cost"), keys.Number("declare.surplus_cost")));
        await Site.SendAsync(History.Counter(Site.ThisHour, 3));
        await Site.UntilHours(3);
    }

    [Fact]
    public async Task The_relays_page_opens_on_the_meter_with_most_energy_while_other_tabs_analyse()
    {
        Site.Configure("meters: [{ name: aquarium, preset: json, topic: a }, { name: house, preset: json, topic: b }]");
        StoreTelegrams([
            (Site.ThisHour - Duration.FromHours(5), 17, true),
            (Site.ThisHour - Duration.FromHours(2), 17, false),
        ]);
        await Site.StartAsync();
        await Site.ImportAsync("aquarium", LoadCsv(Site.ThisHour, 50, Clocks.Hour, hour => 0.05 + hour % 2 / 100.0));
        await Site.ImportAsync("house", History.Csv(Site.ThisHour, 2000));
        await Site.UntilIdle();

        var otherTabs = Task.WhenAll(
            Enumerable.Range(0, 3).Select(_ => Site.Http.GetAsync("/api/v1/meters/house/analysis", Cancellation))
        );
        await OpenAsync("relays");
        Assert.Equal("house", await Page.GetByLabel("Meter").InputValueAsync());
        Assert.All(await otherTabs, reply => reply.EnsureSuccessStatusCode());
    }

    [Fact]
    public async Task A_question_about_a_file_is_answered_with_a_button()
    {
        var rows = Enumerable
            .Range(1, 48)
            .Select(ago => $"{Site.ThisHour - ago * Clocks.Hour},{1 + ago % 3},{5 + ago % 7}");
        await Site.Configure(Site.House).StartAsync();
        await OpenAsync("meter");
        await Upload("two.csv", string.Join('\n', rows.Prepend("time,north kWh,south kWh")));
        await See("Which series is meant?");
        await Page.GetByRole(AriaRole.Button, new() { Name = "north kWh" }).ClickAsync();
        await TextOf(Figure("Import"), @"96\.000\skWh");
    }
}
