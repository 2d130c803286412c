using System.Text;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Tests.Metering;

/// <summary>A meter file gives a series for analysis with one point for each of its rows.</summary>
public sealed class OwnSpacingTests
{
    /// <summary>
    /// A last row has no neighbour to show its length, so the last month is one of the usual 31 days.
    /// </summary>
    private const int Rows = 41;

    private static readonly LocalDateTime _start = new(2023, 3, 1, 0, 0);

    [Theory]
    [InlineData(PeriodUnits.Seconds, 10)]
    [InlineData(PeriodUnits.Minutes, 5)]
    [InlineData(PeriodUnits.Days, 1)]
    [InlineData(PeriodUnits.Months, 1)]
    public void Energies_give_their_mean_power_across_a_gap_a_change_of_clocks_and_unequal_months(
        PeriodUnits unit,
        int count
    )
    {
        Instant EdgeOf(int row) =>
            (_start + new PeriodBuilder { [unit] = row * count }.Build()).InZoneLeniently(Zurich).ToInstant();
        string RowOf(int row) => $"{EdgeOf(row)},{LoadKw(row) * (EdgeOf(row + 1) - EdgeOf(row)).TotalHours:F9}";

        var series = Read("start,kWh", Enumerable.Range(0, Rows).Where(row => row != 17).Select(RowOf));
        AssertClose(Enumerable.Range(0, Rows).Select(row => row == 17 ? double.NaN : LoadKw(row)), series.Values, 0.05);
        Assert.Equal(EdgeOf(0), series.Start);
        Assert.Equal(1, (EdgeOf(Rows) - EdgeOf(0)).TotalSeconds / Rows / series.StepS!.Value, tolerance: 0.01);
    }

    [Fact]
    public void A_counter_gives_the_power_between_its_readings()
    {
        string RowOf(int row) =>
            $"{SimulatedClock.Noon + Duration.FromMinutes(15 * row)},{5000 + Enumerable.Range(0, row).Sum(LoadKw) / 4}";

        var series = Read("time,meter reading kWh", Enumerable.Range(0, Rows + 1).Select(RowOf));
        AssertClose(Enumerable.Range(0, Rows).Select(LoadKw), series.Values, 1e-6);
    }

    [Fact]
    public void Samples_at_uneven_times_are_taken_by_the_hour()
    {
        var random = new Random(1);
        var minutes = Enumerable.Range(0, 200).Select(row => 5 * row + 4 * random.NextDouble());
        var series = Read(
            "time,power W",
            minutes.Select(
                (minute, row) =>
                    $"{SimulatedClock.Noon + Duration.FromSeconds((int)(60 * minute))},{1000 * LoadKw(row)}"
            )
        );
        Assert.Equal(3600, series.StepS);
    }

    private static double LoadKw(int row) => 1 + row * 7 % 5 / 2.0;

    private static SeriesFile Read(string header, IEnumerable<string> rows)
    {
        using var content = new MemoryStream(Encoding.UTF8.GetBytes(string.Join('\n', rows.Prepend(header))));
        return LoadSeries.Of(
            MeterFile
                .Read([GivenFile.Of("", content.ToArray())], new ReadOptions { Zone = Zurich, KeepsOwnSpacing = true })
                .Meters[0]
        );
    }
}
