using System.Text;
using Parquet;
using Parquet.Schema;
using Ripplecast.Metering.Files;
using static Ripplecast.Tests.Metering.KnownLoad;

namespace Ripplecast.Tests.Metering;

public sealed class CustomerTableTests
{
    [Theory]
    [InlineData("customer_id", "7", "8")]
    [InlineData("EAN", "541448800000000011", "541448800000000028")]
    [InlineData("Zählpunkt", "CH1", "CH2")]
    public void The_column_of_meters_is_found_by_its_values(string column, string one, string other)
    {
        string text =
            $"{column},start,kWh\n" + Rows(q => $"{one},{q.Start},{q.ImportKwh}\n{other},{q.Start},{2 * q.ImportKwh}");
        AssertAreCustomers(Read(text), one, other);
        var inParts = PortfolioFile.Read(
            [GivenFile.Of("", Encoding.UTF8.GetBytes(text))],
            Options,
            _ => { },
            partBytes: 2000
        );
        Assert.Equal([one, other], inParts.Meters.Select(meter => meter.Name));
    }

    [Fact]
    public void Three_names_are_meters_under_any_header_and_a_warning_says_so()
    {
        var file = Read("k7,start,kWh\n" + Rows(q => $"north,{q.Start},1\nsouth,{q.Start},2\nmill,{q.Start},3"));
        Assert.Equal(
            [("north", 192), ("south", 384), ("mill", 576)],
            file.Meters.Select(meter => (meter.Name, meter.ImportKwh))
        );
        Assert.StartsWith("'k7' tells the meters apart.", Assert.Single(file.Evidence.Warnings));
    }

    [Fact]
    public void Short_codes_are_meters_only_if_the_user_says_so()
    {
        string text = "code,start,kWh\n" + Rows(q => $"X,{q.Start},{q.ImportKwh}\nQ,{q.Start},{2 * q.ImportKwh}");
        Assert.Contains("which series is meant?", Assert.Throws<InputException>(() => Read(text)).Message);
        AssertAreCustomers(Read(text, Options with { MeterColumn = "code" }), "X", "Q");
    }

    [Fact]
    public void Each_column_of_a_wide_table_is_a_meter_whatever_its_name_says()
    {
        string text =
            "start,Solar AG kWh,Gas Works kWh,vacant,Total kWh,temperature\n"
            + Rows(q => $"{q.Start},{q.ImportKwh},{2 * q.ImportKwh},,{3 * q.ImportKwh},4");
        var file = Read(text, Options with { IsWide = true });
        AssertAreCustomers(file, "Solar AG kWh", "Gas Works kWh");
        Assert.All(file.Meters, meter => Assert.Equal(48, meter.TemperaturesC.Count));
        Assert.Contains("too few readings", Assert.Throws<InputException>(() => file.Single("vacant")).Message);
    }

    [Theory]
    [InlineData("north,south", 2)]
    [InlineData("load 1,load 2", 2)]
    [InlineData("import kWh,export kWh", 1)]
    [InlineData("load,occupancy", 1)]
    public void A_total_takes_columns_as_meters_unless_they_are_different_quantities(string columns, int meters)
    {
        byte[] bytes = Encoding.UTF8.GetBytes(
            $"start,{columns}\n" + Rows(q => $"{q.Start},{q.ImportKwh},{q.ExportKwh}")
        );
        Assert.Equal(meters, PortfolioFile.Read([GivenFile.Of("", bytes)], Options, _ => { }).Meters.Count);
    }

    [Theory]
    [InlineData(2, 2.115)]
    [InlineData(0, 0.01)]
    public void A_column_that_climbs_through_each_day_is_a_counter_only_if_it_starts_near_zero(
        double first,
        double meanKw
    )
    {
        const int hours = 5 * 24;
        var rows = Enumerable
            .Range(0, hours)
            .Select(hour => $"{SimulatedClock.Noon + hour * Clocks.Hour},{first + hour % 24 / 100.0}");
        byte[] bytes = Encoding.UTF8.GetBytes(string.Join('\n', rows.Prepend("time,north")));

        var meter = MeterFile.Read([GivenFile.Of("", bytes)], Options).Meters[0];

        Assert.Equal(meanKw, meter.ImportKwh / hours, tolerance: 0.001);
    }

    [Fact]
    public async Task Parquet_is_read_across_its_row_groups()
    {
        var (meter, start, kwh) = (
            new DataField<string>("unique_id"),
            new DataField<long>("ds"),
            new DataField<double?>("energy_kwh")
        );
        using var bytes = new MemoryStream();
        await using (
            var writer = await ParquetWriter.CreateAsync(
                new ParquetSchema(meter, start, kwh),
                bytes,
                cancellationToken: Cancellation
            )
        )
        {
            foreach (var (name, factor) in new[] { ("a", 1.0), ("b", 2.0), ("blank", (double?)null) })
            {
                using var group = writer.CreateRowGroup();
                await group.WriteAsync(meter, Quarters.ConvertAll(_ => name));
                await group.WriteAsync<long>(
                    start,
                    Quarters.Select(q => q.Start.ToUnixTimeSeconds()).ToArray().AsMemory(),
                    cancellationToken: Cancellation
                );
                await group.WriteAsync<double>(
                    kwh,
                    Quarters.Select(q => factor * q.ImportKwh).ToArray().AsMemory(),
                    cancellationToken: Cancellation
                );
            }
        }

        AssertAreCustomers(Read(bytes.ToArray()), "a", "b");
        Assert.Contains(
            "Parquet file is damaged",
            Assert.Throws<InputException>(() => Read(bytes.ToArray()[..^20])).Message
        );
    }

    private static void AssertAreCustomers(MeterFile file, string one, string other)
    {
        Assert.Equal([one, other], file.Meters.Select(meter => meter.Name));
        AssertClose([ImportKwh, 2 * ImportKwh], file.Meters.Select(meter => meter.ImportKwh), 1e-6);
        Assert.All(file.Meters, meter => Assert.Equal(First, meter.First));
    }
}
