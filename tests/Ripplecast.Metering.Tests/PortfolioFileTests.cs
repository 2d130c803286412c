using System.Text;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Tests.Metering;

public sealed class PortfolioFileTests
{
    private const int Meters = 7,
        Hours = 100,
        SmallPartBytes = 2000;

    [Theory]
    [InlineData(SmallPartBytes)]
    [InlineData(int.MaxValue)]
    public void Parts_give_the_same_meters_as_the_whole(int partBytes)
    {
        var file = Read([.. Lines(), $"empty;{Json.Stamp(SimulatedClock.Noon)};"], partBytes);

        Assert.Equal(Enumerable.Range(0, Meters).Select(meter => $"m{meter}"), file.Meters.Select(meter => meter.Name));
        foreach (var (number, meter) in file.Meters.Index())
        {
            Assert.Equal(History.LoadsKw(Hours).Select(kw => kw + number), meter.Hours.Select(hour => hour.LoadKw));
        }

        Assert.Contains("Meters with fewer than two readings are left out: 'empty'.", file.Warnings);
    }

    [Fact]
    public void An_error_in_a_part_names_the_line_of_the_whole_file()
    {
        var lines = Lines();
        lines[499] = lines[499][..(lines[499].LastIndexOf(';') + 1)] + "1 or 2";
        Assert.Contains("line 500", Assert.Throws<InputException>(() => Read(lines, SmallPartBytes)).Message);
    }

    private static List<string> Lines() =>
        [
            "Our customers",
            "meter;time;load kW",
            .. Enumerable
                .Range(0, Hours)
                .SelectMany(
                    _ => Enumerable.Range(0, Meters),
                    (hour, meter) =>
                        $"m{meter};{Json.Stamp(SimulatedClock.Noon + Duration.FromHours(hour))};{History.LoadKw(hour) + meter}"
                ),
        ];

    private static PortfolioFile Read(List<string> lines, int partBytes)
    {
        return PortfolioFile.Read(
            [GivenFile.Of("", Encoding.UTF8.GetBytes(string.Join('\n', lines)))],
            new ReadOptions(),
            _ => { },
            partBytes
        );
    }
}
