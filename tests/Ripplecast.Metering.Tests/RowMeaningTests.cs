using System.Text;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;
using static Ripplecast.Tests.Metering.KnownLoad;

namespace Ripplecast.Tests.Metering;

/// <summary>What a row's end, its status and the fields around it say of its value.</summary>
public sealed class RowMeaningTests
{
    private static string Local(Instant time) => time.InZone(Zurich).ToString("yyyy-MM-dd HH:mm:ss", null);

    [Theory]
    [InlineData("Von;Bis;Menge (kWh);Art", 0)]
    [InlineData("Anfang;Schluss;kWh;Typ", 0)]
    [InlineData("from;to;kWh;remark", 1)]
    [InlineData("from;to;kWh;remark", 60)]
    public void A_row_that_spans_other_rows_is_a_total(string header, int inclusiveS)
    {
        string Row(Instant start, Instant end, double kwh, string kind) =>
            $"{Local(start)};{Local(end - Duration.FromSeconds(inclusiveS))};{kwh};{kind}";

        var days = Quarters
            .Chunk(96)
            .Select(day => Row(day[0].Start, day[^1].End, day.Sum(quarter => quarter.ImportKwh), "Messung"));
        string month = Row(First - Duration.FromDays(13), First + Duration.FromDays(18), 412, "Messung");
        string text = string.Join(
            '\n',
            [header, month, Rows(q => Row(q.Start, q.End, q.ImportKwh, "Profil")), .. days]
        );
        AssertIsRight(Read(text), hasExport: false);
    }

    [Theory]
    [InlineData(3, 29, 23)]
    [InlineData(10, 25, 25)]
    public void Rows_keep_their_lengths_across_a_clock_change(int month, int day, int hours)
    {
        var midnight = new LocalDate(2026, month, day).AtStartOfDayInZone(Zurich).ToInstant();
        string Row(int quarter) =>
            $"{Local(midnight + quarter * Duration.FromMinutes(15))};{Local(midnight + (quarter + 1) * Duration.FromMinutes(15))};2";

        var meter = Read(string.Join('\n', Enumerable.Range(0, 4 * hours).Select(Row).Prepend("start;end;kW"))).Meters[
            0
        ];
        Assert.Equal(
            Enumerable.Repeat((2.0, HourQuality.Measured), hours),
            meter.Hours.Select(hour => (hour.LoadKw, hour.Quality))
        );
    }

    [Fact]
    public void A_long_row_between_short_ones_has_its_own_length()
    {
        string Row(Instant start, Instant end) => $"{start},{end},3";

        var rows = Quarters
            .Where((_, i) => i is < 8 or >= 20)
            .Select(q => Row(q.Start, q.End))
            .Append(Row(Quarters[8].Start, Quarters[20].Start));
        Assert.Equal(3 * 48, Read(string.Join('\n', rows.Prepend("start,end,kW"))).Meters[0].ImportKwh, 1e-6);
    }

    [Fact]
    public void A_field_beside_a_list_is_not_a_series()
    {
        string values = Rows(q => $$"""{"timestamp": "{{q.Start}}", "value": {{4 * q.ImportKwh}}},""");
        AssertIsRight(
            Read($$"""[{"units": "KW", "total": 192, "peak_kwh": 7, "data": [{{values}}]}]"""),
            hasExport: false
        );
    }

    [Theory]
    [InlineData("Status", "naměřená data OK", "neznámá hodnota", 0, "windows-1250")]
    [InlineData("Qualität", "gültig", "ungültig", 9, "windows-1252")]
    [InlineData("Hinweis", "", "keine Daten", 0, "utf-8")]
    public void A_value_that_is_marked_as_unknown_is_missing(
        string column,
        string good,
        string unknown,
        double standIn,
        string encoding
    )
    {
        string text =
            $"start;kWh;{column}\n"
            + Rows(q => $"{q.Start};{q.ImportKwh};{good}")
            + "\n"
            + Rows(q => $"{q.Start + Duration.FromDays(2)};{standIn};{unknown}");
        var file = Read((CodePagesEncodingProvider.Instance.GetEncoding(encoding) ?? Encoding.UTF8).GetBytes(text));
        AssertIsRight(file, hasExport: false);
        Assert.Contains($"In 'kWh', values that are marked '{unknown}' count as missing: 192.", file.Evidence.Warnings);
    }

    [Fact]
    public void A_word_in_another_column_does_not_take_a_measured_value_away() =>
        Assert.Equal(
            ImportKwh,
            Read("start,kWh,supplier\n" + Rows(q => $"{q.Start},{q.ImportKwh},unknown")).Meters[0].ImportKwh,
            1e-6
        );

    [Fact]
    public void An_unclosed_quote_and_a_date_out_of_range_name_their_lines()
    {
        string With(string sixth) => "time,load\n" + Rows(q => q == Quarters[4] ? sixth : $"{q.Start},1");

        Assert.Equal(
            "line 6: a quote is opened and never closed",
            Assert.Throws<InputException>(() => Read(With("\"2026-01-14T00:00Z,1"))).Message
        );
        Assert.Contains(Read(With("9999-01-14T00:00Z,1")).Evidence.Warnings, warning =>
            warning.Contains("line 6: the date '9999-01-14T00:00Z' is out of range")
        );
        Assert.StartsWith(
            "line 2: the date '9999-12-31 22:00' is out of range",
            Assert.Throws<InputException>(() => Read("time,load\n9999-12-31 22:00,1\n9999-12-31 23:00,1")).Message
        );
    }

    [Fact]
    public void A_workbook_is_read_up_to_the_empty_rows_before_a_stray_cell()
    {
        const string schema = "http://schemas.openxmlformats.org";
        static string Text(string cell, object text) => $"""<c r="{cell}" t="inlineStr"><is><t>{text}</t></is></c>""";
        static (string, byte[]) Part(string name, string xml) => (name, Encoding.UTF8.GetBytes(xml));

        var rows = Quarters
            .Select(q => ((object)q.Start, (object)q.ImportKwh))
            .Prepend(("start", "kWh"))
            .Select(
                (row, i) => $"""<row r="{i + 1}">{Text($"A{i + 1}", row.Item1)}{Text($"B{i + 1}", row.Item2)}</row>"""
            );
        var file = Read(
            Zip(
                Part(
                    "xl/workbook.xml",
                    $"""<workbook xmlns="{schema}/spreadsheetml/2006/main" xmlns:r="{schema}/officeDocument/2006/relationships"><sheets><sheet name="a" sheetId="1" r:id="a"/></sheets></workbook>"""
                ),
                Part(
                    "xl/_rels/workbook.xml.rels",
                    $"""<Relationships xmlns="{schema}/package/2006/relationships"><Relationship Id="a" Type="{schema}/officeDocument/2006/relationships/worksheet" Target="a.xml"/></Relationships>"""
                ),
                Part(
                    "xl/a.xml",
                    $"""<worksheet xmlns="{schema}/spreadsheetml/2006/main"><sheetData>{string.Concat(rows)}<row r="1048576">{Text("CZZ1048576", "x")}</row></sheetData></worksheet>"""
                )
            )
        );
        AssertIsRight(file, hasExport: false);
        Assert.Contains("The sheet is read up to row 193, because 1000 empty rows follow it.", file.Evidence.Warnings);
    }

    [Fact]
    public void A_remedy_is_an_option_and_a_value_that_the_reader_takes()
    {
        string text = "when,kWh\n" + string.Join('\n', Quarters[10..50].Select(q => $"{q.Start},{q.ImportKwh}"));
        var remedy = Read(text)
            .Evidence.WarningNotices.OfType<Sentences>()
            .SelectMany(warning => warning.Parts)
            .OfType<RemedyNotice>()
            .Single()
            .Remedy;
        var options = ReadOption.All.Single(option => option.Key == remedy.Option).Apply(Options, remedy.Value!);
        Assert.Equal(("--stamps end", Quarters[9].Start), (remedy.ToString(), Read(text, options).Meters[0].First));
    }
}
