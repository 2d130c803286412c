using System.Text;
using System.Text.RegularExpressions;
using CsCheck;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;
using static Ripplecast.Tests.Metering.KnownLoad;

namespace Ripplecast.Tests.Metering;

/// <summary>The reader must be right, or warn that it is unsure.</summary>
public sealed partial class EvidenceTests
{
    private static readonly Dictionary<string, string> _severalSeries = new()
    {
        ["a daily table beside"] =
            "FROM;kWh;FROM;kWh\n"
            + Rows(q =>
                $"{q.Local()};{q.ImportKwh};"
                + (
                    Place(q) < 2
                        ? $"{14 + Place(q)}.01.2026 00:00;{Quarters.Skip(96 * Place(q)).Take(96).Sum(one => one.ImportKwh):F2}"
                        : ";"
                )
            ),
        ["two resolutions"] =
            "Start,Usage,Units,Interval,Usage,Units,Interval\n"
            + Rows(q =>
                $"{q.Start},"
                + (
                    Place(q) % 4 == 0
                        ? $"{Quarters.Skip(Place(q)).Take(4).Sum(one => one.ImportKwh):F2},kwh,60min"
                        : "-,-,-"
                )
                + $",{1000 * q.ImportKwh:F0},Wh,15min"
            ),
        ["one column twice"] = "Start,kWh,kWh\n" + Rows(q => $"{q.Start},{q.ImportKwh},{q.ImportKwh}"),
        ["gross beside grid, with export"] =
            "Start,Produced (kWh),Consumed (kWh),Exported (kWh),Imported (kWh)\n"
            + Rows(q => $"{q.Start},{q.ExportKwh + 0.1},{q.ImportKwh + 0.1},{q.ExportKwh},{q.ImportKwh}"),
        ["titles above, with export"] =
            ";Einspeisung;Bezug\nVon;kWh;kWh\n" + Rows(q => $"{q.Local()};{q.ExportKwh};{q.ImportKwh}"),
        ["blocks of export, import and net, with export"] = string.Join(
            "\n\n",
            new Func<Quarter, double>[] { q => q.ExportKwh, q => q.ImportKwh, q => q.ImportKwh - q.ExportKwh }.Select(
                kwh => "Start,Usage (kWh)\n" + Rows(q => $"{q.Start},{kwh(q)}")
            )
        ),
        ["codes with a factor, with export"] =
            "start;code;value;factor\n"
            + Rows(q => $"{q.Start};a;{1000 * q.ImportKwh:F0};0.001\n{q.Start};b;{1000 * q.ExportKwh:F0};-0.001"),
    };

    /// <summary>In each, the second choice is the known import.</summary>
    private static readonly Dictionary<string, string> _ambiguous = new()
    {
        ["columns"] = "start,Bob's flat kWh,House kWh\n" + Rows(q => $"{q.Start},{0.2 + q.ExportKwh},{q.ImportKwh}"),
        ["columns of one name"] =
            "start,Usage kWh,Usage kWh\n" + Rows(q => $"{q.Start},{0.2 + q.ExportKwh},{q.ImportKwh}"),
        ["numbered columns"] =
            "start,Meter 1 kWh,Meter 2 kWh\n" + Rows(q => $"{q.Start},{0.2 + q.ExportKwh},{q.ImportKwh}"),
        ["tables"] = "start,kWh,start,kWh\n" + Rows(q => $"{q.End},{0.2 + q.ExportKwh},{q.Start},{q.ImportKwh}"),
        ["codes"] = "start,stream,kWh\n" + Rows(q => $"{q.Start},7,{q.ExportKwh}\n{q.Start},12,{q.ImportKwh}"),
        ["devices"] = "start,device,kWh\n" + Rows(q => $"{q.Start},pump,0.3\n{q.Start},main,{q.ImportKwh}"),
        ["blocks"] =
            "start,kWh\n" + Rows(q => $"{q.Start},{q.ExportKwh}") + "\n" + Rows(q => $"{q.Start},{q.ImportKwh}"),
        ["meters"] = "meter,start,kWh\n" + Rows(q => $"a,{q.Start},{q.ExportKwh}\nb,{q.Start},{q.ImportKwh}"),
    };

    public static TheoryData<string> SeveralSeries => [.. _severalSeries.Keys];

    public static TheoryData<string> Ambiguous => [.. _ambiguous.Keys, "files"];

    [Theory]
    [MemberData(nameof(SeveralSeries))]
    public void Of_several_series_the_grids_finest_is_taken_once(string layout) =>
        AssertIsRight(
            Read(_severalSeries[layout]),
            hasExport: layout.EndsWith("with export", StringComparison.Ordinal)
        );

    [Theory]
    [MemberData(nameof(Ambiguous))]
    public void Each_flag_that_a_refusal_advises_gives_the_total_that_it_lists(string layout)
    {
        byte[] bytes =
            layout == "files"
                ? Zip(
                    ("gas and more.csv", Encoding.UTF8.GetBytes("start,kWh\n" + Rows(q => $"{q.Start},0.12345"))),
                    ("b.csv", Encoding.UTF8.GetBytes(Simple("kWh")))
                )
                : Encoding.UTF8.GetBytes(_ambiguous[layout]);
        var choices = Choice().Matches(Assert.Throws<InputException>(() => Read(bytes).Single(null)).Message);
        var totalsKwh = choices
            .Select(choice =>
                choice.Groups[2].Value.Replace(@"'\''", "'", StringComparison.Ordinal) is var value
                    ? choice.Groups[1].Value switch
                    {
                        "--column" => Read(bytes, Options with { ImportColumns = [value] }).Single(null).ImportKwh,
                        "--entry" => Read(bytes, Options with { Entry = value }).Single(null).ImportKwh,
                        _ => Read(bytes).Single(value).ImportKwh,
                    }
                    : 0
            )
            .ToList();
        AssertClose(choices.Select(choice => double.Parse(choice.Groups[3].Value, null)), totalsKwh, 1e-3);
        Assert.Equal(2, totalsKwh.Count);
        Assert.Equal(ImportKwh, totalsKwh[1], 1e-6);
    }

    [Fact]
    public void A_column_by_position_keeps_its_export_and_rows_are_picked_by_a_value()
    {
        string text =
            "start,site,Shed kWh,House kWh,Export kWh\n"
            + Rows(q => $"{q.Start},x,1,2,3\n{q.Start},y,0.2,{q.ImportKwh},{q.ExportKwh}");
        var options = Options with { ImportColumns = ["4"], RowFilters = [("site", "y")] };
        AssertIsRight(Read(text, options));
        AssertIsRight(Read(text, options with { ExportColumns = ["none"] }), hasExport: false);
        Assert.Contains(
            "'x', 'y'",
            Assert.Throws<InputException>(() => Read(text, options with { RowFilters = [("site", "z")] })).Message
        );
    }

    [Theory]
    [InlineData("Usage (dWh)", 1e4)]
    [InlineData("Usage [0.1 Wh]", 1e4)]
    [InlineData("Usage in 10 Wh", 100)]
    [InlineData("usage_mWh", 1e6)]
    [InlineData("Usage (MWh)", 1e-3)]
    [InlineData("Usage (watt-hours)", 1e3)]
    [InlineData("Verbrauch in Kilowattstunden", 1)]
    [InlineData("Usage (15 min) [kW h]", 1)]
    [InlineData("Usage (K Wh)", 1)]
    [InlineData("Leistung (Watt)", 4e3)]
    public void A_prefix_or_a_factor_is_applied(string header, double perKwh) =>
        AssertIsRight(Read(Simple(header, perKwh)), hasExport: false);

    [Theory]
    [InlineData("Values in W per phase", 4e3)]
    [InlineData("Unit: W each quarter hour", 4e3)]
    [InlineData("Meter 1EMH00W7 (W)", 4e3)]
    [InlineData("Export (x10 Wh)", 100)]
    [InlineData("Meter 1EMH00W7\nValues in Wh", 1e3)]
    [InlineData("12 W Main St\nValues in Wh", 1e3)]
    public void A_unit_above_the_table_is_applied(string title, double perKwh) =>
        AssertIsRight(Read($"{title}\n{Simple("Usage", perKwh)}"), hasExport: false);

    [Theory]
    [InlineData("Meter 1EMH00W7")]
    [InlineData("Meter 7MW2")]
    [InlineData("Reference a3xW9")]
    [InlineData("John W. Smith")]
    [InlineData("12 W MAIN ST")]
    [InlineData("House w/ solar")]
    [InlineData("Verbrauch KW 3")]
    public void A_name_above_the_table_gives_no_unit(string title)
    {
        var file = Read($"{title}\n{Simple("Usage", 1)}");
        Assert.Equal(Quarters.Sum(quarter => quarter.ImportKwh), file.Meters[0].ImportKwh, 1e-6);
        Assert.Contains("names no unit", file.Evidence.Warnings.Single());
    }

    [Theory]
    [InlineData("Usage (xWh)")]
    [InlineData("Usage (kWh x 1000)")]
    [InlineData("Usage (tenths of kWh)")]
    [InlineData("Usage (MJ)")]
    [InlineData("Usage (therms)")]
    public void A_unit_that_is_not_understood_is_refused_until_it_is_given(string header)
    {
        Assert.Contains("--unit", Assert.Throws<InputException>(() => Read(Simple(header, 10))).Message);
        AssertIsRight(Read(Simple(header, 10), Options with { Unit = Unit.Parse("0.1kWh") }), hasExport: false);
    }

    [Fact]
    public void A_counter_beside_the_values_shows_their_stamps_and_their_empty_cells()
    {
        double counter = 5000;
        var rows = Quarters
            .Skip(7)
            .SkipLast(9)
            .Select(q => $"{q.End},{counter += q.ImportKwh:F2},{(q.ImportKwh == 0 ? "" : q.ImportKwh)}");
        var file = Read("time,Counter kWh,Usage kWh\n" + string.Join('\n', rows));
        Assert.Equal(Quarters[7].Start, file.Meters[0].First);
        Assert.All(file.Meters[0].Hours.Skip(1).SkipLast(1), hour => Assert.Equal(HourQuality.Measured, hour.Quality));
        Assert.Contains(
            ("Each value is stamped at the end of its interval.", Ground.Proved),
            file.Evidence.Conclusions.Select(conclusion => (conclusion.Text, conclusion.Ground))
        );
        Assert.Empty(file.Evidence.Warnings);
    }

    [Theory]
    [InlineData("Usage", 1, "", "names no unit")]
    [InlineData("load", 2000, "", "another unit")]
    [InlineData("kWh", 1e-3, "", "another unit")]
    [InlineData("kWh", 1, "\nTotal,99", "a total of 99")]
    [InlineData("kWh", 1, "\nsee overleaf", "line 194")]
    [InlineData("kWh", 1, "\n2062-01-14T00:00:00Z,0.2", "dated 2062-01-14")]
    [InlineData("kWh", 1, "\n2026-01-14T00:00:00Z,9", "the later row counts")]
    public void What_is_assumed_odd_or_skipped_is_warned_of(string header, double perKwh, string more, string warning)
    {
        var file = Read(Simple(header, perKwh) + more);
        Assert.Contains(file.Evidence.Warnings, text => text.Contains(warning, StringComparison.Ordinal));
        Assert.Equal(48, file.Meters[0].Hours.Count);
    }

    [Theory]
    [InlineData("4.5.6")]
    [InlineData("-999")]
    [InlineData("n/e")]
    public void One_odd_weather_cell_is_skipped_and_named(string cell)
    {
        var file = Read("time,load,temperature\n" + Rows(q => $"{q.Start},1,{(Place(q) == 50 ? cell : 4)}"));
        Assert.Contains(cell, file.Evidence.Warnings.Single());
        Assert.Equal(Enumerable.Repeat(4.0, 48), file.Meters[0].TemperaturesC.Values);
    }

    [Fact]
    public void Power_samples_hold_across_a_brief_unknown_but_not_a_long_one()
    {
        string[] states =
        [
            "00:00Z,1000",
            "00:07Z,unknown",
            "00:08Z,1000",
            "03:00Z,2000",
            "04:00Z,unavailable",
            "06:00Z,500",
            "08:00Z,500",
        ];
        string text = "last_changed,state\n" + string.Join('\n', states.Select(state => $"2026-01-14T{state}"));
        var file = Read(text, Options with { Unit = Unit.W });
        Assert.Equal(3 + 2 + 1, file.Meters[0].ImportKwh, 1e-9);
        Assert.Contains(file.Evidence.Warnings, warning => warning.Contains("2 hours", StringComparison.Ordinal));
    }

    [Fact]
    public void A_known_load_in_any_layout_comes_back_or_is_warned_of()
    {
        int silent = 0;
        ForAll(Gen.Int, 600, seed =>
        {
            var (text, quarters) = RandomLayout(new Random(seed));
            MeterFile? file = null;
            var error = Record.Exception(() => file = Read(text));
            Assert.True(error is null or InputException, $"{error}");
            if (file is { Evidence.Warnings: [] })
            {
                Interlocked.Increment(ref silent);
                var truth = quarters
                    .GroupBy(q => new HourGrid(0).StartOf(q.Start))
                    .ToDictionary(hour => hour.Key, hour => hour.Sum(q => q.ImportKwh));
                var measured = file.Meters.Single().Hours.Where(hour => hour.Quality == HourQuality.Measured).ToList();
                Assert.True(
                    measured.Count >= truth.Count - 2
                        && measured.TrueForAll(hour =>
                            Math.Abs(hour.ImportKwh - truth.GetValueOrDefault(hour.Start, -1)) < 1e-4
                        ),
                    text[..400]
                );
            }
        });

        // Without this check, a reader that warned about every file would pass.
        Assert.InRange(silent, 200, 600);
    }

    private static int Place(Quarter quarter) => (int)(quarter.Start - First).TotalMinutes / 15;

    private static string Simple(string header, double perKwh = 1) =>
        $"start,{header}\n" + Rows(quarter => $"{quarter.Start},{perKwh * quarter.ImportKwh:0.######}");

    private static (string Text, List<Quarter> Quarters) RandomLayout(Random random)
    {
        T Any<T>(params T[] choices) => choices[random.Next(choices.Length)];
        var quarters = Quarters[Any(0, 0, 1, random.Next(30))..^Any(0, 0, 1, random.Next(30))];
        bool isEnd = Any(true, false),
            isCounter = Any(true, false, false, false),
            isLocal = Any(true, false);
        var (separator, mark) = Any((",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","));
        var (unit, perKwh) = isCounter
            ? Any(("kWh", 1.0), ("Wh", 1e3))
            : Any(("kWh", 1.0), ("Wh", 1e3), ("kW", 4), ("W", 4e3), ("MWh", 1e-3), ("dWh", 1e4));
        string name = Any("Import", "Verbrauch", "Consumption", "Value", "Energy", "X");
        string format = Any("dd.MM.yyyy HH:mm", "M/d/yyyy h:mm tt", "yyyy-MM-dd HH:mm");
        string Time(Quarter q) =>
            isLocal ? (q with { Start = isEnd ? q.End : q.Start }).Local(format) : $"{(isEnd ? q.End : q.Start)}";
        string Number(double value) => $"{value:0.######}".Replace(".", mark, StringComparison.Ordinal);
        double Counter(Quarter q) => 4000 + Quarters.Take(Place(q) + (isEnd ? 1 : 0)).Sum(one => one.ImportKwh);

        List<(string Header, Func<Quarter, string> Cell)> columns =
        [
            (Any("time", "Zeitstempel", isEnd ? "End" : "Start"), Time),
            (Any($"{name} ({unit})", $"{name}_{unit}", $"{name} [{unit}]", name), q =>
                Number(perKwh * (isCounter ? Counter(q) : q.ImportKwh))
            ),
        ];
        (string, Func<Quarter, string>)[] extras =
        [
            ("Cost", q => Number(0.3 * q.ImportKwh)),
            ("Status", _ => "OK"),
            ("Export (kWh)", q => Number(q.ExportKwh)),
            ("Meter reading (kWh)", q => Number(Counter(q))),
            ("Gas (kWh)", q => Number(Place(q) % 7)),
            ("Voltage", q => Number(228.5 + Place(q) % 5)),
            ("Power (kW)", q => Number(4 * q.ImportKwh)),
        ];
        columns.AddRange(extras.Where(_ => random.Next(4) == 0));
        columns = Any(true, false) ? columns : [.. columns.OrderBy(_ => random.Next())];
        var rows = quarters.Select(q => string.Join(separator, columns.Select(column => column.Cell(q))));
        string header = Any("", "Your data\n\n") + string.Join(separator, columns.Select(column => column.Header));
        return ($"{header}\n{string.Join('\n', Any(true, false) ? rows : rows.Reverse())}", quarters);
    }

    [GeneratedRegex(@"^  (--[a-z-]+) '(.*)'   ([0-9.]+) kWh", RegexOptions.Multiline)]
    private static partial Regex Choice();
}
