using System.IO.Compression;
using System.Text;
using CsCheck;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Tests.Metering;

/// <summary>One made-up meter, written down in many ways. Each way must give its hours back.</summary>
public sealed class MeterFileTests
{
    private static readonly ReadOptions _options = new() { Zone = Zurich };

    /// <summary>Each layout is a header, then a row of placeholders: see <see cref="Fill"/>.</summary>
    public static MatrixTheoryData<string, int> Layouts =>
        new(
            [
                "time,load\n{utc},{kw}",
                "Timestamp,Power (W)\n{epoch},{w}",
                "ts,MW\n{epoch_ms},{mw}",
                "Consumption (kWh), Start, End\n{kwh}, {offset}, {end_offset}",
                "Datum;kWh;kW;Status\n{start:dd.MM.yyyy HH:mm};{,kwh};{,kw};VALID",
                "Datum von;Datum bis;Energiemenge in kWh;Ersatzwert\n{start:dd.MM.yyyy HH:mm};{end:dd.MM.yyyy "
                    + "HH:mm};{,kwh};",
                "Zeitpunkt;Verbrauch [Wh]\n{end:dd.MM.yy, HH:mm};{wh}",
                "Identifiant;Date de debut;Unite\n1234;01/01/2026;W\nHorodate;Valeur\n{end_offset};{w}",
                "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n10001234567,0034,{kw},Active Import "
                    + "Interval "
                    + "(kW),{end:dd-MM-yyyy HH:mm}",
                "Fra;Til;KWH 15 Forbruk;Kvalitet\n{start:dd.MM.yyyy HH:mm};{end:dd.MM.yyyy HH:mm};{,kwh};Målt",
                "Målepunkt id;Fra dato;Til "
                    + "dato;Mængde;Måleenhed;Kvalitet;Type\n571313100000012345;{start:dd-MM-yyyy HH:mm:ss};{end:dd-MM-yyyy "
                    + "HH:mm:ss};{,kwh};KWH;Målt;Tidsserie",
                "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net\n0012,{start:M/d/yyyy},{start:h:mm "
                    + "tt},15,{kwh},0,{kwh}",
                "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,CONSUMPTION_SURPLUSGENERATION\n"
                    + "'1044372,{start:MM/dd/yyyy},12/01/2026 07:12:00,{start:HH:mm},{end:HH:mm},{kwh},A,Consumption",
                "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max "
                    + "W\n{start:yyyy-MM-dd HH:mm},{counter},500.000,12.500,3.000,{w}",
                "Date\tZählerstand (kWh)\tVerbrauch (kWh)\n{start:ddd, d MMM yyyy HH:mm}\t{counter}\t{kwh}",
                "Periode;Afname normaal;Afname dal;Totaal afname;Kosten\n{start:dd/MM/yyyy HH:mm} - "
                    + "{end:dd/MM/yyyy HH:mm};{,kwh};0;{,kwh};€ 0,12",
                "Fecha;Hora;Consumo\n;;kWh\n{start:yyyy/MM/dd};{start:HH:mm}-{end:HH:mm};{,kwh}",
                "Data; Wartość kWh;Rodzaj\n{start:yyyy-MM-dd H:mm};{,kwh};pobór|{start:yyyy-MM-dd "
                    + "H:mm};0;oddanie|{start:yyyy-MM-dd H:mm};7;reactive",
                "Datum;+A/1234 [kW];-A/1234 [kW];+Ri/1234 [kVAr]\n{start:d.M.yyyy H:mm:ss};{,kw};0;3",
                "Day,Period,Usage\n{start:yyyyMMdd},{number},{kwh} kWh",
            ],
            [3, 10]
        );

    [Theory]
    [MemberData(nameof(Layouts))]
    public void Each_layout_gives_the_same_hours_across_both_clock_changes_in_either_order(string layout, int month)
    {
        var (header, rows) = Write(layout, month);
        foreach (var order in (List<string>[])[rows, [.. Enumerable.Reverse(rows)]])
        {
            var meter = Read($"{header}\n{string.Join('\n', order)}").Meters.Single();
            var expected = Quarters(month)
                .Chunk(4)
                .Select(hour => (hour[0].Start, Kw: hour.Sum(quarter => quarter.Kwh)))
                .ToList();
            int count = layout.Contains("{counter},", StringComparison.Ordinal) ? expected.Count - 1 : expected.Count;
            Assert.Equal(expected.Select(hour => hour.Start), meter.Hours.Select(hour => hour.Start));
            AssertClose(
                expected.Take(count).Select(hour => hour.Kw),
                meter.Hours.Take(count).Select(hour => hour.MeasuredKw),
                1e-6
            );
        }
    }

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", false)]
    [InlineData("windows-1252", false)]
    public void Encodings_titles_empty_rows_repeats_and_a_sum_change_nothing(string name, bool hasMark)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        var (header, rows) = Write(
            "ZEIT;ÜBERSCHUSS (KWH);BEZUG (KWH)\n{start:dd.MM.yyyy HH:mm};1.000,5;{,kwh}",
            month: 10
        );
        string text =
            "Ihr Lastgang, Stand "
            + $"01.11.2026\r\n\r\n{header}\r\n{string.Join("\r\n;;\r\n", rows.Concat(rows.Take(50)))}\r\nSumme;;99\r\n";
        var file = Read([.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        Assert.Equal(Quarters(10).Sum(quarter => quarter.Kwh), file.Meters[0].ImportKwh, 1e-6);
        Assert.Equal(1000.5 * rows.Count, file.Meters[0].ExportKwh, 1e-6);
        Assert.Equal((50, 1), (file.Skips[Skip.Duplicate], file.Skips[Skip.NotData]));
    }

    [Theory]
    [InlineData("{0:00}:00-{1:00}:00")]
    [InlineData("{1}:00")]
    [InlineData("H{1}")]
    public void A_day_to_a_row_is_read(string column)
    {
        string header = string.Join(
            ';',
            Enumerable.Range(0, 24).Select(hour => string.Format(null, column, hour, hour + 1))
        );
        string values = string.Join(';', Enumerable.Range(0, 24).Select(hour => $"{hour},5"));
        var meter = Read($"Giorno;{header};Totale\n14/01/2026;{values};288\n15/01/2026;{values};288").Meters.Single();
        Assert.Equal(Instant.FromUtc(2026, 1, 13, 23, 0), meter.First);
        Assert.Equal(
            Enumerable.Range(0, 48).Select(hour => hour % 24 + 0.5),
            meter.Hours.Select(hour => hour.MeasuredKw)
        );
    }

    [Fact]
    public void Nem12_channels_are_import_export_and_reactive()
    {
        string Channel(string suffix, string unit, double value) =>
            $"200,NMI1,E1B1Q1,1,{suffix},N1,S1,{unit},30,\n300,20260110,{string.Join(',', Enumerable.Repeat(value, 48))},A,,,\n";
        var meter = Read(
            $"100,NEM12,202601120000,X,Y\n{Channel("B1", "kWh", 0.25)}{Channel("E1", "Wh", 500)}{Channel("E2", "kWh", 0.5)}{Channel("Q1", "kVArh", 9)}900"
        )
            .Meters.Single();
        Assert.Equal((Instant.FromUtc(2026, 1, 9, 14, 0), 48, 12), (meter.First, meter.ImportKwh, meter.ExportKwh));
    }

    [Fact]
    public void A_workbook_is_read_with_its_dates_and_numbers()
    {
        const string main = "xmlns=\"http://schemas.openxmlformats.org/spreadsheetml/2006/main\"",
            relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        string rows = string.Concat(
            Enumerable
                .Range(0, 3)
                .Select(i =>
                    $"<row r=\"{i + 2}\"><c r=\"A{i + 2}\" s=\"1\"><v>{46_032 + i / 24.0:R}</v></c><c "
                    + $"r=\"B{i + 2}\"><v>{1.234 + i:R}</v></c></row>"
                )
        );
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach (
                var (path, xml) in new Dictionary<string, string>
                {
                    ["xl/workbook.xml"] =
                        $"<workbook {main} xmlns:r=\"{relations}\"><sheets><sheet name=\"Data\" sheetId=\"1\" "
                        + $"r:id=\"r1\"/></sheets></workbook>",
                    ["xl/_rels/workbook.xml.rels"] =
                        "<Relationships "
                        + "xmlns=\"http://schemas.openxmlformats.org/package/2006/relationships\">"
                        + $"<Relationship Id=\"r1\" Type=\"{relations}/worksheet\" "
                        + "Target=\"worksheets/sheet1.xml\"/><Relationship "
                        + $"Id=\"r2\" Type=\"{relations}/styles\" Target=\"styles.xml\"/></Relationships>",
                    ["xl/styles.xml"] =
                        $"<styleSheet {main}><cellXfs><xf numFmtId=\"0\"/><xf numFmtId=\"22\" "
                        + "applyNumberFormat=\"1\"/></cellXfs></styleSheet>",
                    ["xl/worksheets/sheet1.xml"] =
                        $"<worksheet {main}><sheetData><row r=\"1\"><c r=\"A1\" t=\"inlineStr\"><is><t>Zeit</t></is></c>"
                        + $"<c r=\"B1\" t=\"inlineStr\"><is><t>Bezug kWh</t></is></c></row>{rows}</sheetData></worksheet>",
                }
            )
            {
                using var writer = new StreamWriter(zip.CreateEntry(path).Open());
                writer.Write(xml);
            }
        }

        var meter = Read(bytes.ToArray()).Meters.Single();
        Assert.Equal(Instant.FromUtc(2026, 1, 9, 23, 0), meter.First);
        AssertClose([1.234, 2.234, 3.234], meter.Hours.Select(hour => hour.MeasuredKw), 1e-12);
    }

    [Fact]
    public void A_plain_file_gives_meters_gaps_weather_ahead_and_relays()
    {
        var file = Read(
            """
            unique_id,time,load,temperature,relay_boiler
            a,2026-01-10T00:00:00Z,1,5,1
            b,2026-01-10T00:00:00Z,7,5,0
            a,2026-01-10T01:00:00Z,-2,6,0.5
            a,2026-01-10T04:00:00Z,3,,
            a,2026-01-10T05:00:00Z,,8,
            """
        );
        var hours = file.Single("a").ToLoadHours();
        AssertClose(
            [1, -2, 3, double.NaN, 5, 6, double.NaN, 8],
            hours.Select(hour => hour.LoadKw).Concat(hours.Select(hour => hour.TemperatureC)),
            0
        );
        Assert.Equal(0.5, hours[1].RelayShares!["boiler"]);
        Assert.Equal(7, file.Single("b").ImportKwh);
    }

    [Theory]
    [InlineData("date,kWh\n01/02/2026,5\n01/03/2026,6", "line 2", "--date-order")]
    [InlineData("time;W\n2026-01-10T00:00Z;1.234\n2026-01-10T01:00Z;987", "line 2", "--decimal")]
    [InlineData(
        "time,Kitchen kWh,Garage kWh\n2026-01-10T00:00Z,1,2\n2026-01-10T01:00Z,3,1",
        "--column 'Kitchen kWh'   4 kWh",
        "--column 'Garage kWh'   3 kWh"
    )]
    [InlineData("time,load\n2026-01-10T00:00Z,1\n2026-01-10T01:00Z,1.2.3x", "line 3", "not a number")]
    [InlineData("time,load\n2026-01-10T00:00Z,1\n2026-01-10T01:00Z,1\n2026-13-45T02:00Z,1", "line 4", "not a date")]
    [InlineData("time,load\n2026-01-10T00:00Z,1,5\n2026-01-10T01:00Z,2,5", "line 2", "more cells")]
    [InlineData("", "", "empty")]
    public void An_ambiguous_or_damaged_file_gets_its_cause_and_cure(string text, string place, string remedy)
    {
        string message = Assert.Throws<InputException>(() => Read(text)).Message;
        Assert.Contains(place, message);
        Assert.Contains(remedy, message);
    }

    [Fact]
    public void A_flag_overrides_each_guess()
    {
        const string text = "when|a|b\n01/02/2026 01:00|1.000|5\n01/02/2026 02:00|3.000|6";
        Assert.Contains(
            "--timezone",
            Assert
                .Throws<InputException>(() =>
                    Read(text, new ReadOptions { DateOrder = DateOrder.Dmy, DecimalMark = ',' })
                )
                .Message
        );
        var options = _options with
        {
            DateOrder = DateOrder.Mdy,
            DecimalMark = ',',
            ImportColumns = ["a"],
            ExportColumns = ["b"],
            Unit = Unit.Parse("Wh"),
            Stamps = StampPosition.End,
        };
        var meter = Read(text, options with { Kind = ValueKind.Interval }).Meters.Single();
        Assert.Equal(
            (Instant.FromUtc(2026, 1, 1, 23, 0), 4, 0.011),
            (meter.First, meter.ImportKwh, Math.Round(meter.ExportKwh, 9))
        );
        Assert.Equal(2, Read(text, options with { Kind = ValueKind.Counter }).Meters.Single().ImportKwh);
    }

    [Fact]
    public void Limits_of_size_and_line_length_are_named()
    {
        Assert.Contains(
            "limit of 65536",
            Assert.Throws<InputException>(() => Read("time,load\n" + new string('1', 200_000))).Message
        );
        Assert.Contains(
            "limit of 1 MB",
            Assert
                .Throws<InputException>(() => Read(new string('\n', 2 << 20), _options with { MostBytes = 1 << 20 }))
                .Message
        );
    }

    [Fact]
    public void No_bytes_crash_the_readers()
    {
        byte[][] files =
        [
            .. Layouts
                .Select(row => Write(row.Data.Item1, 10))
                .Select(file => Encoding.UTF8.GetBytes($"{file.Header}\n{string.Join('\n', file.Rows.Take(12))}")),
        ];
        var damage = Gen.Select(
            Gen.Int[0, 5000],
            Gen.OneOf(Gen.Byte, Gen.Char["0123456789,;.:-\"\n eT"].Select(letter => (byte)letter))
        ).Array[1, 12];
        ForAll(Gen.Select(Gen.OneOf(files), damage, Gen.Int[0, 1500]), 2000, drawn =>
        {
            byte[] bytes = [.. drawn.Item1];
            foreach (var hit in drawn.Item2)
            {
                bytes[hit.Item1 % bytes.Length] = hit.Item2;
            }

            bytes = bytes[..Math.Min(bytes.Length, drawn.Item3)];
            var options = _options with { MostHours = 100_000 };
            foreach (
                var read in (Func<object>[])
                    [
                        () => Read(bytes, options),
                        () =>
                            SeriesFile.Read([GivenFile.Of("", bytes)], options, file => LoadSeries.Of(file.Meters[0])),
                    ]
            )
            {
                var error = Record.Exception(read);
                Assert.True(error is null or InputException, $"{error}\n{Encoding.UTF8.GetString(bytes)}");
            }
        });
    }

    /// <summary>Three local days around a month's clock change.</summary>
    private static List<(Instant Start, double Kwh)> Quarters(int month)
    {
        var first = new LocalDate(2026, month, month == 3 ? 28 : 24);
        var (start, end) = (Zurich.AtStartOfDay(first).ToInstant(), Zurich.AtStartOfDay(first.PlusDays(3)).ToInstant());
        return
        [
            .. Enumerable
                .Range(0, (int)((end - start).TotalMinutes / 15))
                .Select(i => (start + Duration.FromMinutes(15 * i), (i * 37 % 41 + 1) / 100.0)),
        ];
    }

    private static (string Header, List<string> Rows) Write(string layout, int month)
    {
        int split = layout.LastIndexOf('\n');
        double counter = 7000;
        return (
            layout[..split],
            [
                .. Quarters(month)
                    .SelectMany(quarter =>
                        Fill(layout[(split + 1)..], quarter.Start, quarter.Kwh, (counter += quarter.Kwh) - quarter.Kwh)
                            .Split('|')
                    ),
            ]
        );
    }

    private static string Fill(string row, Instant start, double kwh, double counter) =>
        System.Text.RegularExpressions.Regex.Replace(row, "{(,?)([a-z_]+):?([^}]*)}", match =>
        {
            ZonedDateTime from = start.InZone(Zurich),
                to = (start + Duration.FromMinutes(15)).InZone(Zurich);
            string text = match.Groups[2].Value switch
            {
                "start" or "end" => (match.Groups[2].Value == "start" ? from : to)
                    .ToDateTimeUnspecified()
                    .ToString(match.Groups[3].Value, null),
                "offset" or "end_offset" => (match.Groups[2].Value == "offset" ? from : to)
                    .ToDateTimeOffset()
                    .ToString("yyyy-MM-dd'T'HH:mm:sszzz", null),
                "utc" => $"{start}",
                "epoch" => $"{start.ToUnixTimeSeconds()}",
                "epoch_ms" => $"{start.ToUnixTimeMilliseconds()}",
                "number" => $"{(from - Zurich.AtStartOfDay(from.Date)).TotalMinutes / 15 + 1}",
                "counter" => $"{counter:F3}",
                var unit => $"{kwh * (unit.EndsWith('h') ? 1 : 4) / Unit.Parse(unit).Kilo:0.######}",
            };
            return match.Groups[1].Length > 0 ? text.Replace('.', ',') : text;
        });

    private static MeterFile Read(string text, ReadOptions? options = null) =>
        Read(Encoding.UTF8.GetBytes(text), options);

    private static MeterFile Read(byte[] bytes, ReadOptions? options = null) =>
        MeterFile.Read([GivenFile.Of("", bytes)], options ?? _options);
}
