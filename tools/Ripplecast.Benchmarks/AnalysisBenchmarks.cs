using BenchmarkDotNet.Attributes;
using Ripplecast.Service.Analysis;
using Ripplecast.Statistics.Harmonics;
using Ripplecast.Statistics.Seasons;

namespace Ripplecast.Benchmarks;

/// <summary>What the verbs compute by default, on years of hours.</summary>
public class AnalysisBenchmarks
{
    private double[] _times = [],
        _values = [];

    [Params(3, 30)]
    public int Years { get; set; }

    [GlobalSetup]
    public void Simulate()
    {
        _values = [.. SimulatedLoad.Years(Years).Select(hour => hour.LoadKw)];
        _times = [.. _values.Select((_, hour) => (double)hour)];
    }

    [Benchmark]
    public HarmonicAnalysis Harmonics() => HarmonicAnalysis.Of(_times, _values, new HarmonicOptions());

    [Benchmark]
    public Decomposition Decompose() => Decomposition.Of(_values, [24, 168], SeasonalForm.Additive);

    [Benchmark]
    public object Diagnose() => Diagnosis.Of(_values, lags: 168, seed: 1);
}
