using BenchmarkDotNet.Attributes;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Benchmarks;

/// <summary>A CSV file of a counter, read every ten seconds, into hours.</summary>
public class ReaderBenchmarks
{
    private readonly string _path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());

    [Params(1_000_000, 10_000_000)]
    public int Rows { get; set; }

    [GlobalSetup]
    public void Write() =>
        File.WriteAllLines(
            _path,
            Enumerable
                .Range(0, Rows)
                .Select(row => $"{DateTime.UnixEpoch.AddYears(50).AddSeconds(10.0 * row):s}Z,{100 + 0.003 * row:F3}")
                .Prepend("time,import_kwh")
        );

    [GlobalCleanup]
    public void Delete() => File.Delete(_path);

    [Benchmark]
    public object Read() =>
        GivenFiles.Read([_path], FileContent.MostBytes, files => MeterFile.Read(files, new ReadOptions()));
}
