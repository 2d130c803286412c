using System.Text;
using CsCheck;
using NodaTime;
using Ripplecast.Metering.Files;
using static Ripplecast.Tests.Metering.KnownLoad;

namespace Ripplecast.Tests.Metering;

public sealed class ManyFilesTests
{
    [Fact]
    public void Parts_that_overlap_give_the_whole_in_any_order() =>
        ForAll(Gen.Select(Gen.Int[20, 90], Gen.Int[100, 170], Gen.Int[0, 15], Gen.Int), 30, drawn =>
        {
            var (first, second, overlap, seed) = drawn;
            string[] parts = [Table(..(first + overlap)), Table(first..(second + overlap)), Table(second..)];
            new Random(seed).Shuffle(parts);
            AssertIsRight(ReadAll(parts));
        });

    [Fact]
    public void A_counter_runs_on_from_one_file_to_the_next()
    {
        string Counter(int from, int count) =>
            string.Join(
                '\n',
                Enumerable
                    .Range(from, count)
                    .Select(i =>
                        $"{First + i * Duration.FromMinutes(15)},{5000 + Quarters.Take(i).Sum(q => q.ImportKwh):F2}"
                    )
                    .Prepend("time,meter reading kWh")
            );

        AssertIsRight(ReadAll(Counter(96, 97), Counter(0, 96)), hasExport: false);
    }

    [Fact]
    public void The_file_that_reaches_later_corrects_the_other_and_says_so()
    {
        var file = ReadAll(
            Table(80..),
            Table(..80) + "\n" + string.Join('\n', Quarters[80..96].Select(q => $"{q.Start},9,0"))
        );
        AssertIsRight(file);
        Assert.Contains("The files disagree on 16 values. The later issue of the data counts.", file.Evidence.Warnings);
    }

    [Fact]
    public void Files_of_other_layouts_are_joined_by_the_hour()
    {
        string hourly = string.Join(
            '\n',
            Quarters[..120]
                .Chunk(4)
                .Select(hour =>
                    $"{hour[0].Local()};{1000 * hour.Sum(q => q.ImportKwh):F0};{1000 * hour.Sum(q => q.ExportKwh):F0}"
                )
                .Prepend("Von;Bezug Wh;Einspeisung Wh")
        );
        AssertIsRight(ReadAll(hourly, Table(96..)));
    }

    [Fact]
    public void Import_and_export_may_come_in_files_of_their_own() =>
        AssertIsRight(
            ReadAll(
                "start,export kWh\n" + Rows(q => $"{q.Start},{q.ExportKwh}"),
                "start,import kWh\n" + Rows(q => $"{q.Start},{q.ImportKwh}")
            )
        );

    [Fact]
    public void A_year_of_daily_files_takes_its_order_of_dates_from_those_that_show_it()
    {
        (string, byte[]) FileOf(int day)
        {
            var date = new LocalDate(2025, 1, 1).PlusDays(day);
            var rows = Enumerable.Range(0, 24).Select(hour => $"{date:MM/dd/yyyy} {hour:00}:00,{day}");
            return ($"{day}.csv", Encoding.UTF8.GetBytes(string.Join('\n', rows.Prepend("time UTC,load"))));
        }

        var file = Read(Zip([.. Enumerable.Range(0, 365).Select(FileOf), ("note.txt", "Thank you."u8.ToArray())]));
        Assert.Equal(
            Enumerable.Range(0, 365 * 24).Select(hour => (double)(hour / 24)),
            file.Meters[0].Hours.Select(hour => hour.LoadKw)
        );
        Assert.Contains(file.Conclusions, text =>
            text.StartsWith("The file 'note.txt' is left out", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void A_named_file_that_cannot_be_read_is_refused_by_its_name() =>
        Assert.StartsWith("1.csv: ", Assert.Throws<InputException>(() => ReadAll(Table(..), "Thank you.")).Message);

    [Fact]
    public void Sdat_takes_the_latest_creation_and_no_placeholder()
    {
        static string Document(
            string created,
            string point,
            IEnumerable<Quarter> quarters,
            Func<Quarter, double> kwh,
            string condition = ""
        ) =>
            $"""
                <rsm:ValidatedMeteredData_14 xmlns:rsm="http://www.strom.ch">
                <rsm:InstanceDocument><rsm:Creation>2026-01-{created}T08:00:00Z</rsm:Creation></rsm:InstanceDocument>
                <rsm:MeteringData>
                <rsm:Interval><rsm:StartDateTime>{quarters.First().Start}</rsm:StartDateTime></rsm:Interval>
                <rsm:Resolution><rsm:Resolution>15</rsm:Resolution><rsm:Unit>MIN</rsm:Unit></rsm:Resolution>
                <rsm:{point}MeteringPoint><rsm:VSENationalID>CH1</rsm:VSENationalID></rsm:{point}MeteringPoint>
                <rsm:Product><rsm:MeasureUnit>KWH</rsm:MeasureUnit></rsm:Product>
                {string.Concat(quarters.Select((q, i) => Observation(i + 1, kwh(q), condition)))}
                </rsm:MeteringData></rsm:ValidatedMeteredData_14>
                """;
        static string Observation(int sequence, double kwh, string condition) =>
            $"<rsm:Observation><rsm:Position><rsm:Sequence>{sequence}</rsm:Sequence></rsm:Position>"
            + $"<rsm:Volume>{kwh}</rsm:Volume><rsm:Condition>{condition}</rsm:Condition></rsm:Observation>";

        var dayAfter = Quarters[96..].Select(q => q with { Start = q.Start + Duration.FromDays(1) });
        AssertIsRight(
            ReadAll(
                Document("18", "Consumption", Quarters[..96], q => q.ImportKwh),
                Document("17", "Consumption", Quarters[96..], q => q.ImportKwh),
                Document("16", "Consumption", Quarters, _ => 5),
                Document("19", "Consumption", Quarters[96..].Concat(dayAfter), _ => 0, condition: "21"),
                Document("16", "Production", Quarters, q => q.ExportKwh)
            )
        );
    }

    private static string Table(Range quarters) =>
        string.Join(
            '\n',
            Quarters[quarters]
                .Select(q => $"{q.Start},{q.ImportKwh},{q.ExportKwh}")
                .Prepend("start,import kWh,export kWh")
        );

    private static MeterFile ReadAll(params string[] texts) =>
        MeterFile.Read([.. texts.Select((text, i) => GivenFile.Of($"{i}.csv", Encoding.UTF8.GetBytes(text)))], Options);
}
