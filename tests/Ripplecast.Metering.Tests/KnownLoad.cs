using System.IO.Compression;
using System.Text;
using NodaTime;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Tests.Metering;

/// <summary>One quarter hour of <see cref="KnownLoad"/>.</summary>
internal readonly record struct Quarter(Instant Start, double ImportKwh, double ExportKwh)
{
    public Instant End => Start + Duration.FromMinutes(15);

    public string Local(string format = "dd.MM.yyyy HH:mm") =>
        Start.InZone(Zurich).ToDateTimeUnspecified().ToString(format, null);
}

/// <summary>Two winter days of a solar home, and the ways to write them down and read them back.</summary>
internal static class KnownLoad
{
    public static Instant First { get; } = Instant.FromUtc(2026, 1, 13, 23, 0);

    public static List<Quarter> Quarters { get; } =
    [
        .. Enumerable
            .Range(0, 2 * 96)
            .Select(i =>
                i % 96 is >= 40 and < 60
                    ? new Quarter(First + i * Duration.FromMinutes(15), 0, (i * 13 % 17 + 1) / 50.0)
                    : new Quarter(First + i * Duration.FromMinutes(15), (i * 37 % 41 + 1) / 100.0, 0)
            ),
    ];

    public static double ImportKwh => Quarters.Sum(quarter => quarter.ImportKwh);

    public static double ExportKwh => Quarters.Sum(quarter => quarter.ExportKwh);

    public static ReadOptions Options { get; } = new() { Zone = Zurich, MostHours = 100_000 };

    public static string Rows(Func<Quarter, string> row) => string.Join('\n', Quarters.Select(row));

    public static MeterFile Read(string text, ReadOptions? options = null) =>
        Read(Encoding.UTF8.GetBytes(text), options);

    public static MeterFile Read(byte[] bytes, ReadOptions? options = null) =>
        MeterFile.Read([GivenFile.Of("", bytes)], options ?? Options);

    public static void AssertIsRight(MeterFile file, bool hasExport = true)
    {
        var meter = file.Meters.Single();
        Assert.Equal(First, meter.First);
        AssertClose(
            Quarters.Chunk(4).Select(hour => hour.Sum(quarter => quarter.ImportKwh)),
            meter.Hours.Select(hour => hour.ImportKwh),
            1e-6
        );
        Assert.Equal(hasExport ? ExportKwh : 0, meter.ExportKwh, 1e-6);
    }

    public static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    public static byte[] Zip(params (string Name, byte[] Bytes)[] files)
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var (name, bytes) in files)
            {
                using var entry = zip.CreateEntry(name).Open();
                entry.Write(bytes);
            }
        }

        return packed.ToArray();
    }
}
