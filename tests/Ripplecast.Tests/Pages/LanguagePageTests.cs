using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using NodaTime;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>
/// The pages in each language, on a phone. RIPPLECAST_PICTURES names a folder that receives their pictures.
/// </summary>
[Collection(nameof(Demo))]
public sealed partial class LanguagePageTests(Demo demo) : PageTest(demo)
{
    private const int PhoneWidth = 360;
    private const string Label = "Wärmepumpenwarmwasserspeicherheizstab Nebengebäude Ost";

    /// <summary>Lists the elements that reach beyond the screen, or whose text does not fit into them.</summary>
    private const string Clipped = """
        () => [...document.querySelectorAll("#app *")]
          .filter((element) => element.checkVisibility() && !element.closest(".u-wrap, select, input"))
          .filter((element) => {
            const { left, right } = element.getBoundingClientRect();
            const overflows = element.clientWidth > 0 && element.scrollWidth > element.clientWidth + 1;
            return left < 0 || right > innerWidth || overflows;
          })
          .map((element) => element.outerHTML.slice(0, 200))
        """;

    /// <summary>All that a user reads or hears, apart from code and the system's own words.</summary>
    private const string AllText = """
        () => [...document.querySelectorAll("#app *:not(code, pre, [lang=en])")].flatMap((element) => [
          ...[...element.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE).map((node) => node.data),
          ...["aria-label", "placeholder"].map((name) => element.getAttribute(name) ?? ""),
        ]).join(" ")
        """;

    private Dictionary<string, string> _texts = [];

    [Theory]
    [InlineData("en")]
    [InlineData("de")]
    [InlineData("fr")]
    [InlineData("cs")]
    public async Task Every_page_fits_a_phone_with_long_labels_and_has_no_other_language(string language)
    {
        _texts = TextsOf(language);
        await StartBusySiteAsync();
        await OpenAsync("overview", PhoneWidth, locale: language);
        await Page.Locator(".chart").First.WaitForAsync();
        await CheckAsync("overview", language);

        await OpenAsync("receiver");
        await Page.GetByLabel(_texts["word.kind"]).SelectOptionAsync("all");
        await Page.GetByText(_texts["receiver.rejected"].Split('{')[0]).First.WaitForAsync();
        await Page.Locator("button.link").First.ClickAsync();
        await Page.GetByRole(AriaRole.Img, new() { Name = _texts["receiver.frameChart"] }).WaitForAsync();
        await CheckAsync("receiver", language);

        await OpenAsync("relays");
        await See(_texts["relays.adopt"]);
        await CheckAsync("relays", language);

        await OpenAsync("quality");
        await Page.Locator("summary").First.ClickAsync();
        await CheckAsync("quality", language);

        await OpenAsync("meter");
        await Page.GetByRole(AriaRole.Link, new() { Name = Label }).WaitForAsync();
        await CheckAsync("meters", language);

        string unclearFile =
            "Zeit;Verbrauch\n"
            + string.Join('\n', Enumerable.Range(0, 24).Select(hour => $"13.03.2026 {hour:00}:00;0,{hour}1"))
            + "\nSumme;x";
        await OpenAsync("meter/haus");
        await See(_texts["prices.costs"]);
        await Upload("verbrauch.csv", unclearFile);
        await See(_texts["upload.how"]);
        await CheckAsync("meter", language);

        await OpenAsync("bill/haus");
        await See(_texts["bill.expected"]);
        await CheckAsync("bill", language);

        await OpenAsync("analyse");
        await Upload("verbrauch.csv", unclearFile);
        await See(_texts["analyse.diagnostics"]);
        await CheckAsync("analyse", language);

        await OpenAsync("settings");
        await See(_texts["history.attach"]);
        await Press(_texts["settings.addSum"]);
        await Page.GetByLabel(_texts["declare.daily"]).CheckAsync();
        await Press(_texts["settings.add"]);
        await Card(_texts["word.relays"]).GetByText(_texts["word.remove"]).ClickAsync();
        await Confirm();
        await Card(_texts["word.relays"]).Locator(".notice").WaitForAsync();
        await Press(_texts["timetable.add"]);
        await Press(_texts["timetable.addSpan"]);
        await CheckAsync("settings", language);
    }

    [Theory]
    [InlineData("0,31", 0.31)]
    [InlineData(" 0.31", 0.31)]
    [InlineData("1'250,5", 1250.5)]
    [InlineData("1.250,5", null)]
    public async Task A_price_takes_a_comma_or_a_point_on_a_German_page(string typed, double? stored)
    {
        await Site.Configure("").StartAsync();
        await OpenAsync("settings", locale: "de");
        var texts = TextsOf("de");
        await Page.GetByLabel(texts["prices.usual"]).PressSequentiallyAsync(typed);
        await Press(texts["prices.save"]);
        await See(stored is null ? "ist keine Zahl" : texts["prices.saved"]);
        Assert.Equal(
            stored,
            (await Site.GetAsync("tariff")).TryGetProperty("price", out var price) ? price.GetDouble() : null
        );
    }

    private static Dictionary<string, string> TextsOf(string file) =>
        JsonSerializer.Deserialize<Dictionary<string, string>>(
            typeof(Web.Routes).Assembly.GetManifestResourceStream($"dashboard/languages/{file}.json")!
        )!;

    private static IEnumerable<string> WordsIn(string text) =>
        Word().Matches(Placeholder().Replace(text, " ")).Select(word => word.Value.ToLowerInvariant());

    private static IEnumerable<string> WordsOf(string language) =>
        TextsOf(language).Concat(TextsOf($"notices-{language}")).SelectMany(text => WordsIn(text.Value));

    /// <summary>Shorter words are symbols as often as not.</summary>
    [GeneratedRegex(@"\p{L}{3,}")]
    private static partial Regex Word();

    [GeneratedRegex(@"\{[^}]*\}")]
    private static partial Regex Placeholder();

    private async Task CheckAsync(string view, string language)
    {
        if (Environment.GetEnvironmentVariable("RIPPLECAST_PICTURES") is { } folder)
        {
            await Page.ScreenshotAsync(
                new() { Path = Path.Combine(folder, $"{language}-{view}.png"), FullPage = true }
            );
        }

        Assert.Empty(await Page.EvaluateAsync<string[]>(Clipped));
        string text = await Page.EvaluateAsync<string>(AllText);
        Assert.DoesNotMatch(@"undefined|NaN|\{[@\w]|--\w|decabit_|\[object", text);
        Assert.Empty(WordsIn(text).Intersect(WordsOf("en").Except(WordsOf(language)).Except(WordsIn(Zurich.Id))));
    }

    /// <summary>A site with something on every page, and with problems, alarms and notes.</summary>
    private async Task StartBusySiteAsync()
    {
        float[] telegrams = Mains.With(
            Mains.Decabit,
            new() { SampleRateHz = 1000 },
            Decabit.Word(17, isOn: true),
            "1110111011"
        );
        Mains.SaveWav(
            Site.Scratch["netz.wav"],
            [.. telegrams, .. KnownMains.Stepped(620, 1000, (30, 70), (30.2, 100))],
            1000
        );
        Mains.SaveWav(Site.Scratch["stille.wav"], new float[5000], 1000);
        Site.Configure(
            $$"""
            receivers:
              - { name: cellar, label: {{Label}}, source: { file: netz.wav }, protocol: decabit, frequency_hz: 216.67, quality: true }
              - { name: estrich, source: { file: stille.wav } }
            meters:
              - { name: haus, label: {{Label}}, preset: json, topic: haus/zaehler, declare: { at: "12:00", short_cost: 2, surplus_cost: 1 } }
              - { name: wohnung, preset: json, topic: wohnungen/+ }
            """
        );
        var days = Enumerable.Range(1, 8).Reverse().Select(ago => Midnight - Duration.FromDays(ago));
        StoreTelegrams(
            days.SelectMany(day =>
                Enumerable.Range(0, 4).Select(i => (day + Duration.FromHours(3 + 6 * i), 17 + i % 2, i >= 2))
            )
        );
        await Site.StartAsync(waits: false);
        await Until("recording's end", async () =>
            (await Site.GetAsync("status")).Text("receivers.0.state") == "ended"
        );
        await Site.SetAsync("relays/boiler", $$"""{ "decabit": 17, "label": "{{Label}}" }""");
        await Site.SetAsync("tariff", """{ "currency": "CHF", "price": 0.31, "relays": { "boiler": 0.22 } }""");
        await Site.SetAsync("meters/alt", """{ "preset": "json", "topic": "alt" }""");
        await Site.ImportAsync("alt", History.Csv(Site.ThisHour, 10));
        await Site.SetAsync("meters/alt", null);
        await Site.ImportAsync("haus", History.Csv(Midnight - Duration.FromDays(1), 150));
        await Site.ImportAsync("wohnung-zwei", History.Csv(Site.ThisHour, 30));
        await Site.SendAsync("wohnungen/eins", [new { Strom = 1 }]);
        await Site.UntilIdle();
    }
}
