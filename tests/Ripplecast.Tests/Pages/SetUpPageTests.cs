using Microsoft.Playwright;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>The steps of docs/first-use.md, from an empty data folder.</summary>
[Collection(nameof(Demo))]
public sealed class SetUpPageTests(Demo demo)
{
    private const string Label = "Wärmepumpe <b>& \"Keller\"";

    [Theory]
    [InlineData(1280)]
    [InlineData(360)]
    public async Task A_meter_a_receiver_a_relay_and_a_price_are_set_up_renamed_and_removed(int width)
    {
        await using var page = await demo.NewPageAsync(width);
        await using var site = new Site();
        using var broker = await new Mosquitto(site.Scratch).StartAsync();
        using var peer = await Peer.ConnectAsync(broker.Url);
        using var card = new SoundCard(site.Scratch);
        using var service = card.Serve(site.Configure("", broker.Url));
        await site.UntilHealthy();
        var faults = new List<string>();
        page.PageError += (_, error) => faults.Add(error);
        async Task SeeAsync(string text)
        {
            await page.GetByText(text).First.WaitForAsync();
            Assert.InRange(await page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, width);
        }

        await page.GotoAsync($"{site.Http.BaseAddress}#/settings");
        await peer.PublishAsync("tele/hall/SENSOR", """{"ENERGY":{"Total":12.5,"Power":1980}}""", isRetained: true);
        await Press(page, "Add a meter");
        await SeeAsync("1.98");
        await page.GetByLabel("Name").First.FillAsync("Küche oben");
        await Press(page, "Add");
        await SeeAsync("kuche-oben");

        await Press(page, "Add a receiver");
        await SeeAsync("Never connect the mains");
        await Press(page, "I use an isolating adapter and a divider");
        await SeeAsync("Also measure power quality");
        await Press(page, "Add");
        await SeeAsync("Too quiet");
        await SeeAsync("No mains is heard");
        card.Play(Decabit.Word(17, isOn: false), Decabit.Word(17, isOn: true));
        await Until("telegrams", async () => (await site.GetAsync("telegrams")).List("telegrams").Count == 2);
        await SeeAsync("The level is good");
        await SeeAsync("Mains is heard at 50.0");

        await page.GetByText("Choose from the relays that were heard").ClickAsync();
        await Press(page, "Add this relay");
        await SeeAsync("Already set up as Decabit 17");
        await page.GetByRole(AriaRole.Link, new() { Name = "Settings" }).ClickAsync();
        var heading = page.GetByRole(AriaRole.Heading, new() { Name = "Relays" });
        var relays = page.Locator("section", new() { Has = heading });
        await relays.GetByText("Rename").ClickAsync();
        await relays.GetByLabel("Name").FillAsync(Label);
        await Press(page, "Save");
        await page.GetByLabel($"While {Label} is on").FillAsync("0.22");
        await page.GetByLabel("Usual price of a kWh").FillAsync("0.31");
        await Press(page, "Save the prices");
        await Until("price", () => peer.On("ripplecast/tariff/price") is [.., "0.22"]);
        await SeeAsync("The prices are in force");
        Assert.Equal(0, await page.Locator("main b").CountAsync());

        await relays.GetByText("Remove").ClickAsync();
        await page.GetByRole(AriaRole.Dialog).GetByRole(AriaRole.Button, new() { Name = "Remove" }).ClickAsync();
        await SeeAsync($"“{Label}” is needed by “Prices”");
        await Press(page, "Remove the prices");
        await page.GetByRole(AriaRole.Dialog).GetByRole(AriaRole.Button, new() { Name = "Remove" }).ClickAsync();
        await page.GetByText("The prices are in force").WaitForAsync(new() { State = WaitForSelectorState.Detached });
        // A removed meter leaves its history if an hour has ended meanwhile. That is listed too, with other buttons.
        var entries = page.Locator(
            ".entry",
            new() { Has = page.GetByRole(AriaRole.Button, new() { Name = "Remove" }) }
        );
        for (int left = 3; left > 0; left--)
        {
            await entries.First.GetByRole(AriaRole.Button, new() { Name = "Remove" }).ClickAsync();
            await page.GetByRole(AriaRole.Dialog).GetByRole(AriaRole.Button, new() { Name = "Remove" }).ClickAsync();
            await Until("one entry less", async () => await entries.CountAsync() < left);
        }

        Assert.Empty((await site.GetAsync("settings")).List("entries"));
        Assert.Empty(faults);
    }

    [Theory]
    [InlineData("de-CH", "Übersicht", "Morgen", @"CHF.0\.(22|31)/kWh")]
    [InlineData("fr", "Aperçu", "Demain", @"0,(22|31).CHF/kWh")]
    [InlineData("cs-CZ", "Přehled", "Zítra", @"0,(22|31).CHF/kWh")]
    [InlineData("ja-JP", "Overview", "Tomorrow", @"CHF.0\.(22|31)/kWh")]
    public async Task The_browsers_language_gives_the_words_and_numbers(
        string locale,
        string title,
        string word,
        string price
    )
    {
        await using var page = await demo.NewPageAsync(360, locale: locale);
        await page.GotoAsync(demo.Address);
        await page.GetByRole(AriaRole.Heading, new() { Name = title }).WaitForAsync();
        await page.GetByText(word).First.WaitForAsync();
        Assert.Matches(price, await page.Locator("main").InnerTextAsync());
        Assert.InRange(await page.EvaluateAsync<int>("document.documentElement.scrollWidth"), 0, 360);
    }

    private static Task Press(IPage page, string button) =>
        page.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).First.ClickAsync();

    /// <summary>An ALSA device that 'devices' lists. It reads a pipe, which carries silence at first.</summary>
    private sealed class SoundCard(Scratch scratch) : IDisposable
    {
        private const int RateHz = 48_000,
            BlockBytes = 2 * RateHz / 10;

        private readonly CancellationTokenSource _stop = new();
        private volatile byte[]? _telegrams;

        public Child Serve(Site site)
        {
            NeedPath("/usr/share/alsa/alsa.conf", "ALSA");
            new Child(NeedProgram("mkfifo"), [scratch["pipe"]]).Succeed();
            string config = scratch.Write(
                "asound.conf",
                $$"""
                pcm.mains {
                    type file
                    slave.pcm { type null }
                    file "/dev/null"
                    infile "{{scratch["pipe"]}}"
                    hint { show on description "A sound card with a long description, as real ones have" }
                }
                """
            );
            _ = Task.Run(FeedAsync);
            var alsa = new Dictionary<string, string> { ["ALSA_CONFIG_PATH"] = config };
            return new Child("dotnet", [Child.Product, "run", "--config", site.ConfigPath], alsa);
        }

        /// <summary>Plays telegrams at five times their speed, and then mains in real time.</summary>
        public void Play(params string[] telegrams) =>
            _telegrams = Mains.Raw(Mains.With(Mains.Decabit, new SimulatedMains { SampleRateHz = RateHz }, telegrams));

        public void Dispose()
        {
            _stop.Cancel();
            _stop.Dispose();
        }

        private async Task FeedAsync()
        {
            var stopping = _stop.Token;
            await using var pipe = new FileStream(
                scratch["pipe"],
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite,
                0
            );
            while (_telegrams is null && await TimeProvider.System.TryDelayAsync(0.1, stopping))
            {
                await pipe.WriteAsync(new byte[BlockBytes], stopping);
            }

            foreach (byte[] block in _telegrams!.Chunk(BlockBytes))
            {
                await pipe.WriteAsync(block, stopping);
                await Task.Delay(20, stopping);
            }

            while (await TimeProvider.System.TryDelayAsync(0.1, stopping))
            {
                await pipe.WriteAsync(_telegrams.AsMemory(0, BlockBytes), stopping);
            }
        }
    }
}
