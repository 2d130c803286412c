using NodaTime;

namespace Ripplecast.Tests.Support;

/// <summary>A house's past, whose hours are known exactly.</summary>
internal static class History
{
    public static double LoadKw(int hour) => 1 + hour % 24 / 8.0 + hour % 5 / 4.0;

    public static List<double> LoadsKw(int hours) => [.. Enumerable.Range(0, hours).Select(LoadKw)];

    /// <summary>Counter readings over the hours before an instant, the last one at that instant.</summary>
    public static List<(Instant Time, double Kwh)> Counter(Instant end, int hours, int perHour = 2)
    {
        double kwh = 1000;
        return
        [
            .. Enumerable
                .Range(0, hours * perHour + 1)
                .Select(i =>
                    (
                        end - Duration.FromHours(hours) + i * Duration.FromMinutes(60 / perHour),
                        kwh += i == 0 ? 0 : LoadKw((i - 1) / perHour) / perHour
                    )
                ),
        ];
    }

    public static string Csv(Instant end, int hours) =>
        string.Join(
            '\n',
            Enumerable
                .Range(0, hours)
                .Select(i => $"{end - Duration.FromHours(hours - i)},{LoadKw(i)}")
                .Prepend("time,load")
        );
}
