using System.Text;
using Microsoft.Playwright;
using NodaTime;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Receiving;
using Ripplecast.Storage;
using Ripplecast.Telegrams;
using Ripplecast.Telegrams.Commands;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

/// <summary>A test with a site of its own and a page in Chromium. It fails if a script of the page throws.</summary>
public abstract class PageTest(Demo demo) : IAsyncDisposable
{
    protected const string Prices = "tariff: { currency: CHF, price: 0.3 }";

    private readonly List<string> _errors = [];
    private IPage? _page;

    private protected Site Site { get; } = new();

    protected IPage Page => _page!;

    protected static Instant Midnight => Site.ThisHour.InZone(Zurich).Date.AtStartOfDayInZone(Zurich).ToInstant();

    public async ValueTask DisposeAsync()
    {
        GC.SuppressFinalize(this);
        if (_page is not null)
        {
            await _page.CloseAsync();
        }

        await Site.DisposeAsync();
        Assert.Empty(_errors);
    }

    /// <summary>
    /// A table of the load over equal steps before an instant. A load that is null leaves its row out.
    /// </summary>
    protected static string LoadCsv(Instant end, int count, Duration step, Func<int, double?> loadKw)
    {
        var rows = Enumerable
            .Range(0, count)
            .Where(i => loadKw(i) is not null)
            .Select(i => $"{end - (count - i) * step},{loadKw(i):F4}");
        return string.Join('\n', rows.Prepend("time,load"));
    }

    protected async Task OpenAsync(
        string view,
        int width = 1280,
        ColorScheme scheme = ColorScheme.Light,
        string locale = "en-GB"
    )
    {
        if (_page is null)
        {
            _page = await demo.NewPageAsync(width, scheme, locale);
            _page.PageError += (_, error) => _errors.Add(error);
        }

        await _page.GotoAsync($"{Site.Http.BaseAddress}#/{view}");
    }

    protected Task See(string text) => Page.GetByText(text).First.WaitForAsync();

    protected Task Press(string button) =>
        Page.GetByRole(AriaRole.Button, new() { Name = button, Exact = true }).First.ClickAsync();

    protected Task Confirm() => Page.GetByRole(AriaRole.Dialog).GetByRole(AriaRole.Button).Last.ClickAsync();

    protected ILocator Card(string title) =>
        Page.Locator("section", new() { Has = Page.GetByRole(AriaRole.Heading, new() { Name = title, Exact = true }) });

    /// <summary>Waits until the text of an element matches, and returns it.</summary>
    protected static async Task<string> TextOf(ILocator element, string pattern)
    {
        string text = "";
        await Until(
            $"text '{pattern}'",
            async () => text = await element.InnerTextAsync(),
            seen => System.Text.RegularExpressions.Regex.IsMatch(seen, pattern)
        );
        return text;
    }

    protected ILocator Figure(string label) =>
        Page.Locator(".figures > div", new() { Has = Page.GetByText(label, new() { Exact = true }) }).First;

    protected Task Upload(string name, string text) =>
        Page.SetInputFilesAsync(
            "input[type=file]",
            new FilePayload
            {
                Name = name,
                MimeType = "text/csv",
                Buffer = Encoding.UTF8.GetBytes(text),
            }
        );

    /// <summary>
    /// Stores Decabit telegrams as the receiver "cellar" would have, but without envelopes. The site must be stopped.
    /// </summary>
    protected void StoreTelegrams(IEnumerable<(Instant Time, int Command, bool IsOn)> telegrams)
    {
        var settings = ConfigurationFile.Load(Site.ConfigPath);
        Directory.CreateDirectory(settings.DataDirectory);
        using var database = Database.Open(settings.DatabasePath);
        database.Write(sql =>
        {
            foreach (var (time, command, isOn) in telegrams)
            {
                var frame = new Frame
                {
                    Protocol = Mains.Decabit,
                    OffsetS = 0,
                    Bits = Decabit.Word(command, isOn),
                    FrequencyHz = 216.67,
                    LevelPercent = 1.5,
                };
                var columns = new FrameColumns("cellar", time, IsTelegram: true, frame.FrequencyHz, frame.LevelPercent);
                sql.AddFrame(columns, id => FrameJson.Write(frame, id, time, "cellar", signallingV: null), "{}");
            }

            sql.Execute("UPDATE frames SET shape_json = NULL");
        });
    }
}
