using NodaTime;
using static Ripplecast.Tests.Metering.KnownLoad;

namespace Ripplecast.Tests.Metering;

/// <summary>Files in which the first series that looks like load is not the load.</summary>
public sealed class MisreadFileTests
{
    private static readonly DateTimeZone _tokyo = DateTimeZoneProviders.Tzdb["Asia/Tokyo"];

    private static readonly Dictionary<string, string> _layouts = new()
    {
        ["a column that covers one day of two"] =
            "start,Import (kWh),Consumption (kWh)\n"
            + Rows(q => $"{q.Start},{(q.Start < First + Duration.FromHours(6) ? q.ImportKwh : "")},{q.ImportKwh}"),
        ["a forecast column"] =
            "start,Load forecast (kWh),Load actual (kWh)\n" + Rows(q => $"{q.Start},0.3,{q.ImportKwh}"),
        ["rows of a forecast"] =
            "start,kind,kWh\n" + Rows(q => $"{q.Start},forecast,0.3\n{q.Start},actual,{q.ImportKwh}"),
        ["a multiplier in Japanese"] = "start,当日実績(万kW)\n" + Rows(q => $"{q.Start},{4 * q.ImportKwh / 1e4:F8}"),
        ["a row of units"] = "start,Consumption\n,Wh\n" + Rows(q => $"{q.Start},{1000 * q.ImportKwh:F0}"),
        ["a unit in a JSON field"] =
            """{ "unit": "Wh", "data": ["""
            + string.Join(
                ',',
                Quarters.Select(q => $$"""{ "start": "{{q.Start}}", "value": {{1000 * q.ImportKwh:F0}} }""")
            )
            + "] }",
        ["a zone in the time column's name"] = "Start (JST),kWh\n" + Rows(q => $"{In(_tokyo, q.Start)},{q.ImportKwh}"),
        ["an offset in the time column's name"] =
            "Start (UTC+09:00),kWh\n" + Rows(q => $"{In(_tokyo, q.Start)},{q.ImportKwh}"),
        ["a zone above the header"] =
            "Time zone: Asia/Tokyo\n\nStart,kWh\n" + Rows(q => $"{In(_tokyo, q.Start)},{q.ImportKwh}"),
        ["register rows with a known label"] = WithRegisterRows("interval", "meter reading"),
        ["register rows with an unknown label"] = WithRegisterRows("jakso", "xq"),
    };

    public static TheoryData<string> Layouts => [.. _layouts.Keys];

    [Theory]
    [MemberData(nameof(Layouts))]
    public void The_measured_load_is_read_in_the_unit_and_zone_that_the_file_gives(string layout)
    {
        var file = Read(_layouts[layout]);
        AssertIsRight(file, hasExport: false);
        Assert.Empty(file.Evidence.Doubts);
    }

    [Fact]
    public void A_zone_that_overrides_the_users_is_noted() =>
        Assert.Contains(Read(_layouts["a zone in the time column's name"]).Evidence.Conclusions, conclusion =>
            conclusion.Text.EndsWith("read in Asia/Tokyo and not in Europe/Zurich.", StringComparison.Ordinal)
        );

    [Fact]
    public void A_short_column_of_another_size_than_the_full_one_is_a_question()
    {
        string text =
            "start,Import (kWh),Consumption (kWh)\n"
            + Rows(q => $"{q.Start},{(q.Start < First + Duration.FromHours(6) ? q.ImportKwh / 5 : "")},{q.ImportKwh}");
        Assert.Contains("covers only 1 of 2 days", Assert.Throws<InputException>(() => Read(text)).Message);
    }

    [Fact]
    public void An_inverters_yield_is_export()
    {
        var meter = Read("start,Yield (kWh),Power (kW)\n" + Rows(q => $"{q.Start},{q.ExportKwh},{4 * q.ExportKwh}"))
            .Meters.Single();
        Assert.Equal(0, meter.ImportKwh);
        Assert.Equal(ExportKwh, meter.ExportKwh, 1e-6);
    }

    [Theory]
    [InlineData("Total gas used")]
    [InlineData("Wasser (m3)")]
    public void A_file_of_gas_or_water_is_refused_as_such(string column) =>
        Assert.Contains(
            "of gas, water or heat",
            Assert
                .Throws<InputException>(() => Read($"time,{column}\n" + Rows(q => $"{q.Start},{q.ImportKwh}")))
                .Message
        );

    [Fact]
    public void A_value_hundreds_of_times_the_rest_is_doubted()
    {
        var file = Read("start,kWh\n" + Rows(q => $"{q.Start},{(q == Quarters[50] ? 900 : q.ImportKwh)}"));
        Assert.Contains("1 value over a hundred times", Assert.Single(file.Evidence.Doubts));
    }

    [Fact]
    public void Many_rows_that_went_unused_are_doubted()
    {
        var file = Read(
            "start,kWh\n" + Rows(q => $"{q.Start},{q.ImportKwh}") + string.Concat(Enumerable.Repeat("\nlater,0.2", 96))
        );
        Assert.Contains("96 of the file's 288 rows went unused", Assert.Single(file.Evidence.Doubts));
    }

    [Fact]
    public void A_forecast_without_a_measurement_is_read_and_doubted()
    {
        var file = Read("start,Load forecast (kWh)\n" + Rows(q => $"{q.Start},{q.ImportKwh}"));
        AssertIsRight(file, hasExport: false);
        Assert.Contains("is a forecast", Assert.Single(file.Evidence.Doubts));
    }

    private static string In(DateTimeZone zone, Instant time) => time.InZone(zone).ToString("yyyy-MM-dd HH:mm", null);

    /// <summary>A reading of the register follows the first interval of each day.</summary>
    private static string WithRegisterRows(string intervalLabel, string registerLabel) =>
        "start,remark,kWh\n"
        + Rows(q =>
            $"{q.Start},{intervalLabel},{q.ImportKwh}"
            + (
                Quarters.IndexOf(q) % 96 == 0
                    ? $"\n{q.Start + Duration.FromMinutes(1)},{registerLabel},{18_000 + Quarters.IndexOf(q)}"
                    : ""
            )
        );
}
