using System.Text;
using Microsoft.Playwright;
using Ripplecast.Tests.EndToEnd;

namespace Ripplecast.Tests.Pages;

[Collection(nameof(Demo))]
public sealed class ImportPageTests(Demo demo) : PageTest(demo)
{
    [Fact]
    public async Task Two_files_are_previewed_against_the_known_hours_imported_and_undone()
    {
        FilePayload FileUntil(int hoursAgo) =>
            new()
            {
                Name = $"{hoursAgo}.csv",
                MimeType = "text/csv",
                Buffer = Encoding.UTF8.GetBytes(
                    LoadCsv(Site.ThisHour - hoursAgo * Clocks.Hour, 12, Clocks.Hour, _ => 6.0005)
                ),
            };

        await Site.Configure(Site.House).StartAsync();
        await Site.ImportAsync("house", LoadCsv(Site.ThisHour, 10, Clocks.Hour, _ => 0.5));
        await OpenAsync("meter");
        await Page.SetInputFilesAsync("input[type=file]", [FileUntil(0), FileUntil(12)]);
        await See(
            "Known hours that the file would cover: 10. They have 5.000 kWh on record, and 60.005 kWh in the file."
        );
        await Press("Import 24 hours");
        await See("0.csv (+1)");
        Assert.Equal(24, (await Site.LoadsAsync()).Count);

        await Press("Undo");
        await Confirm();
        await Site.Until(
            "the earlier hours",
            () => Site.LoadsAsync(),
            loads => loads.SequenceEqual(Enumerable.Repeat(0.5, 10))
        );
    }
}
