using Microsoft.Playwright;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>A page keeps what the user is doing, follows the service, and asks before it removes anything.</summary>
[Collection(nameof(Demo))]
public sealed class RenderingTests(Demo demo) : PageTest(demo)
{
    [Fact]
    public async Task A_double_click_on_Forget_only_asks_and_one_answer_forgets_one_channel()
    {
        float[] Telegram(double toneHz) =>
            Mains.With(Mains.Decabit, new() { ToneHz = toneHz }, Decabit.Word(17, isOn: true));

        Mains.SaveWav(Site.Scratch["mains.wav"], [.. Telegram(216.67), .. Telegram(316.67)], 8000);
        await Site.Configure(
                "receivers: [{ name: cellar, source: { file: mains.wav }, protocol: decabit, frequency_hz: [216.67, 316.67] }]"
            )
            .StartAsync();
        await OpenAsync("receiver");
        var forget = Card("Channels").GetByRole(AriaRole.Button, new() { Name = "Forget decabit" });
        await Until("two channels", async () => await forget.CountAsync() == 2);

        await forget.First.DblClickAsync();
        await See("Forget the channel decabit on 216");
        Assert.Equal(2, (await Site.GetAsync("receivers/cellar/channels")).List("channels").Count);

        await Page.GetByRole(AriaRole.Dialog).GetByRole(AriaRole.Button).Last.DblClickAsync();
        await Until("one channel", async () => await forget.CountAsync() == 1);
        Assert.Equal(
            316.67,
            Assert.Single((await Site.GetAsync("receivers/cellar/channels")).List("channels")).Number("frequency_hz"),
            0.5
        );
    }

    [Fact]
    public async Task Typed_prices_outlast_a_renaming_and_are_removed_only_after_a_question()
    {
        await Site.Configure("").StartAsync();
        await Site.SetAsync("meters/house", """{ "preset": "json", "topic": "home/meter" }""");
        await OpenAsync("settings");
        await Page.GetByLabel("Usual price of a kWh").FillAsync("0.27");
        await Press("Rename");
        await Page.GetByLabel("Name").FillAsync("Haus");
        await Press("Save");
        await See("Haus");
        await Press("Save the prices");
        await See("The prices are in force");

        await Press("Remove the prices");
        await Press("Cancel");
        Assert.Equal(0.27, (await Site.GetAsync("tariff")).Number("price"));
        await Press("Remove the prices");
        await Confirm();
        await Until("no prices", async () => (await Site.GetAsync("settings")).List("entries").Count == 1);
    }

    [Fact]
    public async Task An_imports_preview_outlasts_dark_mode_and_a_restart()
    {
        await Site.Configure(Site.House).StartAsync();
        await OpenAsync("meter");
        await Upload("export.csv", History.Csv(Site.ThisHour, 50));
        await See("How it was read");
        await Page.EmulateMediaAsync(new() { ColorScheme = ColorScheme.Dark });
        await Site.StopAsync();
        await See("this page is out of date");
        await Site.StartAsync();
        await Press("Import 50 hours");
        await Site.UntilHours(50);
    }

    [Fact]
    public async Task The_relays_page_shows_a_relay_that_is_heard_while_it_is_open()
    {
        Mains.SaveWav(
            Site.Scratch["mains.wav"],
            Mains.With(Mains.Decabit, new(), Decabit.Word(17, isOn: true), Decabit.Word(17, isOn: false)),
            8000
        );
        await Site.Configure("").StartAsync();
        await OpenAsync("relays");
        await See("No telegram has been heard");
        await Site.Configure("receivers: [{ name: cellar, source: { file: mains.wav } }]").StartAsync();
        await Card("Decabit 17").WaitForAsync();
    }

    [Fact]
    public async Task The_present_voltage_follows_the_mains_and_the_scale_takes_a_comma()
    {
        using var mains = new LiveMains(Site.Scratch);
        await Site.Configure(mains.Receiver(", quality: true")).StartAsync();
        await OpenAsync("quality");
        await Page.GetByLabel("The multimeter reads").FillAsync("230,5");
        await Until("scale", async () =>
        {
            await Press("Set the scale");
            return await Page.GetByText("Full scale is").IsVisibleAsync();
        });
        await TextOf(Card("Voltage scale"), @"the mains has 230\.[4-6]");
        mains.Gain = 0.95f;
        await TextOf(Card("Voltage scale"), @"the mains has 21[89]\.");
    }

    [Fact]
    public async Task A_chart_is_printed_dark_on_white_from_dark_mode()
    {
        // The mean brightness of a canvas's solid pixels, from 0 to 255.
        const string brightness = """
            canvas => {
              const { data } = canvas.getContext("2d").getImageData(0, 0, 50, canvas.height);
              const greens = data.filter((_, i) => i % 4 === 1 && data[i + 2] > 128);
              return greens.reduce((sum, green) => sum + green, 0) / greens.length;
            }
            """;
        await Site.Configure(Site.House).StartAsync();
        await Site.ImportAsync("house", History.Csv(Site.ThisHour, 50));
        await OpenAsync("overview", scheme: ColorScheme.Dark);
        Task<double> AxisBrightness() => Page.Locator(".chart canvas").First.EvaluateAsync<double>(brightness);

        await Until("light labels", AxisBrightness, level => level > 150);
        await Page.EvaluateAsync("dispatchEvent(new Event('beforeprint'))");
        Assert.InRange(await AxisBrightness(), 0, 120);
        await Page.EvaluateAsync("dispatchEvent(new Event('afterprint'))");
        await Until("light labels again", AxisBrightness, level => level > 150);
    }
}
