using System.Net;
using System.Text.Json;
using NodaTime;
using Ripplecast.Service.Weather;

namespace Ripplecast.Tests.Service.Derivation;

public sealed class ImportUndoTests : ChangeTest
{
    [Fact]
    public async Task A_wrong_file_covers_live_hours_and_undoing_it_brings_them_back()
    {
        await FeedAsync(-3 * Day, -Day);
        var preview = await UploadAsync(Table(6, -4 * Day, 0), "?dry_run=true");
        Assert.Equal(
            (48, 48, 24, 288),
            (
                preview.Number("effect.new_hours"),
                preview.Number("replaces_hours"),
                preview.Number("effect.covered.known_kwh"),
                preview.Number("effect.covered.file_kwh")
            )
        );

        var import = await UploadAsync(Table(6, -4 * Day, 0));
        await Simulated.FeedAsync("home/a", 0.5, -Day, 0);
        await Simulated.UntilRoute("meters/a", meter => IsNear(TomorrowKwh(meter), 6 * Day));
        await Simulated.StartAsync();
        await UndoAsync(import);

        // The readings that came while the file covered their hours count too.
        await Simulated.UntilRoute("meters/a", meter => IsNear(TomorrowKwh(meter), 0.5 * Day));
        Assert.Equal(Enumerable.Repeat(0.5, 3 * Day), await Site.LoadsAsync("a"));
        Assert.Equal(
            HttpStatusCode.NotFound,
            await Simulated.RequestAsync(HttpMethod.Delete, $"meters/a/imports/{import.Number("id")}")
        );
    }

    [Theory]
    [InlineData(0, 1, 2)]
    [InlineData(1, 2, 0)]
    [InlineData(2, 0, 1)]
    public async Task Imports_are_undone_in_any_order(params int[] order)
    {
        await SetMeterAsync("a", "home/a");
        (double Kw, int First, int End)[] files = [(1, -30, -10), (2, -20, 0), (3, -25, -15)];
        var imports = new Dictionary<int, JsonElement>();
        foreach (var (i, file) in files.Index())
        {
            imports[i] = await UploadAsync(Table(file.Kw, file.First, file.End));
        }

        foreach (int undone in order)
        {
            await UndoAsync(imports[undone]);
            imports.Remove(undone);
            var left = imports.Keys.Order().Select(i => files[i]).ToList();
            var expected = Enumerable
                .Range(-30, 30)
                .Select(hour => left.FindLast(file => hour >= file.First && hour < file.End).Kw);
            Assert.Equal(expected.Where(kw => kw > 0), await Site.LoadsAsync("a"));
            Assert.Equal(left.Count, (await Site.GetAsync("meters/a/imports")).List("imports").Count);
        }
    }

    [Fact]
    public async Task A_coarse_file_corrects_a_wrong_one_but_yields_to_measured_hours()
    {
        await FeedAsync(-12, 0);
        await UploadAsync(Table(6, -48, 0));
        var report = await UploadAsync(Table(2, -48, 0, stepHours: 6));
        Assert.Equal((36, 12), (report.Number("effect.covered.hours"), report.Number("effect.refused.hours")));
        Assert.Equal([.. Enumerable.Repeat(2.0, 36), .. Enumerable.Repeat(0.5, 12)], await Site.LoadsAsync("a"));
    }

    [Fact]
    public async Task A_repeat_is_the_same_import()
    {
        await SetMeterAsync("a", "home/a");
        var first = await UploadAsync(Table(1, -5, 0));
        var second = await UploadAsync(Table(1, -5, 0));
        Assert.Equal(
            (first.Number("id"), 5, 0),
            (second.Number("id"), first.Number("changed_hours"), second.Number("changed_hours"))
        );
    }

    [Fact]
    public async Task Weather_is_corrected_and_undone_with_its_import()
    {
        double TemperatureC() => Site.Host.Get<SiteWeather>().At(Simulated.ThisHour - Clocks.Hour).TemperatureC;

        await SetMeterAsync("a", "home/a");
        var wrong = await UploadAsync(Table(1, -5, 0, temperatureC: 30));
        var right = await UploadAsync(Table(1, -5, 0, temperatureC: 3));
        Assert.Equal(3, TemperatureC());
        await UndoAsync(right);
        Assert.Equal(30, TemperatureC());
        await UndoAsync(wrong);
        Assert.Equal(double.NaN, TemperatureC());
    }

    [Fact]
    public async Task The_preview_refuses_what_the_import_would()
    {
        await SetMeterAsync("a", "home/a");
        Assert.Equal(
            "load_in_future",
            (await UploadAsync(Table(1, 100, 110), "?dry_run=true"))
                .GetProperty("notice")
                .GetProperty("code")
                .GetString()
        );
    }

    private string Table(double kw, int firstHour, int endHour, int stepHours = 1, double? temperatureC = null) =>
        string.Join(
            '\n',
            Enumerable
                .Range(0, (endHour - firstHour) / stepHours)
                .Select(row =>
                    $"{Simulated.ThisHour + Duration.FromHours(firstHour + row * stepHours)},{kw},{temperatureC}"
                )
                .Prepend("time,load,temperature")
        );

    private async Task FeedAsync(int firstHour, int lastHour)
    {
        await SetMeterAsync("a", "home/a");
        await Simulated.FeedAsync("home/a", 0.5, firstHour, lastHour);
        await Site.Until("hours", () => Site.LoadsAsync("a"), loads => loads.Count == lastHour - firstHour);
    }

    private async Task<JsonElement> UploadAsync(string table, string query = "")
    {
        using var body = new StringContent(table);
        using var reply = await Site.While(Site.Http.PostAsync($"/api/v1/meters/a/import{query}", body, Cancellation));
        return JsonElement.Parse(await reply.Content.ReadAsStringAsync(Cancellation));
    }

    private async Task UndoAsync(JsonElement import) =>
        Assert.Equal(
            HttpStatusCode.OK,
            await Simulated.RequestAsync(HttpMethod.Delete, $"meters/a/imports/{import.Number("id")}")
        );
}
