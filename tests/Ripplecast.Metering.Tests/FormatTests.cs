using System.Text;
using CsCheck;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;
using static Ripplecast.Tests.Metering.KnownLoad;

namespace Ripplecast.Tests.Metering;

/// <summary>What the industry sends, bare and packed, whole and damaged.</summary>
public sealed class FormatTests
{
    private static readonly Dictionary<string, string> _files = new()
    {
        ["green button"] =
            "<feed xmlns='http://www.w3.org/2005/Atom' xmlns:e='http://naesb.org/espi'>"
            + Espi(1, flow: 19, power: -3, quarter => 1e6 * quarter.ExportKwh)
            + Espi(2, flow: 1, power: 0, quarter => 1e3 * quarter.ImportKwh)
            + "</feed>",
        ["mscons"] =
            "UNA:+.? 'UNB+UNOC:3+1:500+2:500+260116:1347+1'\r\nUNH+1+MSCONS:D:04B:UN:2.4'LOC+172+DE01'"
            + Edifact("1.29.0", "KWH", quarter => quarter.ImportKwh)
            + Edifact("2.5.0", "KWT", quarter => 4 * quarter.ExportKwh)
            + Edifact("3.29.0", "K3", _ => 9)
            + "UNT+9+1'UNZ+1+1'",
        ["eiep13a"] =
            "HDR,ICPCONS,1.1,A,B,C,21/04/2026,0,1,01/01/2026,01/02/2026\n"
            + Rows(quarter => $"{Eiep(quarter, "X", quarter.ImportKwh)}\n{Eiep(quarter, "I", quarter.ExportKwh)}")
            + "\nDET,,ICP1,000,,M1,X,UN,24,01/01/2026 00:00:01,31/01/2026 24:00:00,RD,400,",
        ["json"] =
            $"[{Records(quarter => $$"""{"from": "{{quarter.Start}}", "kWh": {"import": {{quarter.ImportKwh}}, "export": {{quarter.ExportKwh}} } }""")}]",
        [
            "json lists"
        ] = $$"""
            {"meta": {"unit": "Wh"}, "links": [{"rel": "self"}],
             "import": [{{Records(quarter =>
                $$"""{"start": "{{quarter.Start}}", "value": {{1000 * quarter.ImportKwh:F0}}}"""
            )}}],
             "export": [{{Records(quarter =>
                $$"""{"start": "{{quarter.Start}}", "value": {{1000 * quarter.ExportKwh:F0}}}"""
            )}}]}
            """,
        ["json lines"] = Rows(quarter =>
            $$"""{"end": "{{quarter.End}}", "net_kwh": {{quarter.ImportKwh - quarter.ExportKwh}}, "note": null}"""
        ),
        ["csv"] =
            "start,import_kwh,export_kwh\n"
            + Rows(quarter => $"{quarter.Start},{quarter.ImportKwh},{quarter.ExportKwh}"),
    };

    public static TheoryData<string> Formats => [.. _files.Keys];

    [Theory]
    [MemberData(nameof(Formats))]
    public void Each_format_gives_the_same_hours_bare_or_packed_and_without_a_warning(string format)
    {
        byte[] bare = Bytes(_files[format]);
        foreach (
            byte[] bytes in (byte[][])
                [bare, Gzip(bare), Zip(("README.txt", Bytes("Your data.")), ("data/a.gz", Gzip(bare)))]
        )
        {
            var file = Read(bytes);
            AssertIsRight(file);
            Assert.Empty(file.Evidence.Warnings);
        }
    }

    [Fact]
    public void A_record_of_no_known_type_is_skipped_and_named() =>
        Assert.Contains(
            "1 not data. See line 387",
            Read(_files["eiep13a"] + "\nDET.,,ICP1").Evidence.Warnings.Single()
        );

    [Fact]
    public void A_substitute_value_makes_its_hour_estimated_and_an_unusable_one_partial()
    {
        string[] quantities = _files["mscons"].Split("QTY+220");
        string marked = string.Concat(
            quantities.Select(
                (rest, i) =>
                    (
                        i switch
                        {
                            0 => "",
                            1 => "QTY+67",
                            5 => "QTY+20",
                            _ => "QTY+220",
                        }
                    ) + rest
            )
        );
        Assert.Equal(
            [HourQuality.Estimated, HourQuality.Partial, HourQuality.Measured],
            Read(marked).Meters[0].Hours.Take(3).Select(hour => hour.Quality)
        );
    }

    [Theory]
    [InlineData("%PDF-1.7", "a PDF document")]
    [InlineData("<?xml version='1.0'?><invoice/>", "XML other than Green Button")]
    [InlineData("<!DOCTYPE html><html><table></table></html>", "a web page")]
    [InlineData("UNB+UNOC:3'UNH+1+INVOIC:D:06A'", "type 'INVOIC'")]
    [InlineData("{\"error\": \"not signed in\"}", "no list of records")]
    [InlineData(
        "<!DOCTYPE feed [<!ENTITY x SYSTEM 'other.xml'>]><feed><IntervalReading>&x;</IntervalReading></feed>",
        "document type"
    )]
    public void What_is_not_read_is_named_for_what_it_is(string text, string name) =>
        Assert.Contains(name, Assert.Throws<InputException>(() => Read(text)).Message);

    [Fact]
    public void An_archive_that_is_too_large_too_deep_or_cut_short_is_refused()
    {
        static string Refusal(byte[] bytes) => Assert.Throws<InputException>(() => Read(bytes)).Message;
        byte[] csv = Bytes(_files["csv"]),
            huge = new byte[60 << 20];
        Assert.Contains("larger than the limit", Refusal(Gzip(huge)));
        Assert.Contains("larger than the limit", Refusal(Zip(("a.csv", csv), ("b.csv", huge))));
        Assert.Contains("nested more than 3", Refusal(Gzip(Gzip(Gzip(Gzip(csv))))));
        Assert.Contains("cut short", Refusal(Gzip(csv)[..^200]));
        Assert.Contains("32 deep", Refusal(Bytes(new string('[', 100_000))));
    }

    [Fact]
    public void No_damage_to_any_format_crashes_the_reader()
    {
        byte[][] bare = [.. _files.Values.Select(Bytes)];
        byte[][] files =
        [
            .. bare,
            .. bare.Select(Gzip),
            .. bare.Select(bytes => Zip(("a", bytes), ("b", bytes[..99]))),
        ];
        var letter = Gen.OneOf(Gen.Byte, Gen.Char["0123456789,:+-'?\"<>/[]{}\\\n"].Select(one => (byte)one));
        var place = Gen.OneOf(Gen.Int[0, 1500], Gen.Int[-300, -1], Gen.Int[0, 100_000]);
        ForAll(Gen.Select(Gen.OneOf(files), Gen.Select(place, letter).Array[1, 4], Gen.Int[0, 400_000]), 1500, drawn =>
        {
            byte[] bytes = [.. drawn.Item1];
            foreach (var hit in drawn.Item2)
            {
                bytes[(hit.Item1 % bytes.Length + bytes.Length) % bytes.Length] = hit.Item2;
            }

            bytes = bytes[..Math.Min(bytes.Length, drawn.Item3)];
            foreach (
                var read in (Func<object>[])
                    [
                        () => Read(bytes),
                        () =>
                            SeriesFile.Read([GivenFile.Of("", bytes)], Options, file => LoadSeries.Of(file.Meters[0])),
                    ]
            )
            {
                var error = Record.Exception(read);
                Assert.True(error is null or InputException, $"{error}");
            }
        });
    }

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static string Records(Func<Quarter, string> record) => string.Join(',', Quarters.Select(record));

    /// <summary>Its type comes after its values, so only the links tell which it is.</summary>
    private static string Espi(int id, int flow, int power, Func<Quarter, double> value) =>
        $"""
        <entry><link rel='self' href='UsagePoint/1/MeterReading/{id}'/><link rel='related' href='ReadingType/{id}'/></entry>
        <entry><link rel='self' href='UsagePoint/1/MeterReading/{id}/IntervalBlock/1'/><content><e:IntervalBlock>
        {Rows(quarter => $"<e:IntervalReading><e:cost>7</e:cost><e:timePeriod><e:duration>900</e:duration>"
            + $"<e:start>{quarter.Start.ToUnixTimeSeconds()}</e:start></e:timePeriod><e:value>{value(quarter):F0}</e:value></e:IntervalReading>")}
        </e:IntervalBlock></content></entry>
        <entry><link rel='self' href='ReadingType/{id}'/><content><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>
        <e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>72</e:uom></e:ReadingType></content></entry>
        """;

    private static string Edifact(string obis, string unit, Func<Quarter, double> value) =>
        $"LIN+1'PIA+5+1-1?:{obis}:SRW'"
        + Rows(quarter =>
            $"QTY+220:{value(quarter)}:{unit}'DTM+163:{quarter.Start:yyyyMMddHHmm}?+00:303'DTM+164:{quarter.End:yyyyMMddHHmm}?+00:303'"
        );

    private static string Eiep(Quarter quarter, string direction, double kwh)
    {
        static string Local(Instant time) =>
            time.InZone(DateTimeZoneProviders.Tzdb["Pacific/Auckland"]).ToString("dd/MM/yyyy HH:mm:ss", null);
        return $"DET,,ICP1,000,,M1,{direction},7304,24,{Local(quarter.Start + Duration.FromSeconds(1))},{Local(quarter.End)},RD,{kwh},";
    }
}
