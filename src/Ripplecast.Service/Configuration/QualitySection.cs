using Ripplecast.Quality;

namespace Ripplecast.Service.Configuration;

/// <summary>How a receiver measures power quality.</summary>
public sealed record QualitySettings
{
    /// <summary>The voltage of a sample of 1; null to leave it to the dashboard.</summary>
    public double? FullScaleV { get; init; }

    /// <summary>A factor for each harmonic order that has one.</summary>
    public IReadOnlyDictionary<int, double> Corrections { get; init; } = new Dictionary<int, double>();

    /// <summary>
    /// The default is a year and a month, so that a week can be compared with the same week a year before.
    /// </summary>
    public int KeepDays { get; init; } = 400;
}

/// <summary>Reads a receiver's 'quality', which is true, false or a mapping.</summary>
public static class QualitySection
{
    public const double LeastCorrection = 0.1,
        MostCorrection = 10;
    public const double LeastVolts = 0.001,
        MostVolts = 1e7;

    public static QualitySettings? Read(YamlMap receiver)
    {
        if (!receiver.IsMap("quality"))
        {
            return receiver.Flag("quality") == true ? new QualitySettings() : null;
        }

        var usual = new QualitySettings();
        return receiver.Map("quality", map => new QualitySettings
        {
            FullScaleV = map.Number("full_scale_v", LeastVolts, MostVolts),
            Corrections = map.Map("corrections", ReadCorrections) ?? usual.Corrections,
            KeepDays = map.Integer("keep_days", 1, 36_500) ?? usual.KeepDays,
        });
    }

    private static IReadOnlyDictionary<int, double> ReadCorrections(YamlMap map)
    {
        var corrections = new Dictionary<int, double>();
        foreach (string key in map.Keys)
        {
            double? factor = map.Number(key, LeastCorrection, MostCorrection);
            if (!int.TryParse(key, out int order) || order is < 2 or > QualityOptions.HighestOrder)
            {
                map.Fail(key, $"'{key}' is not a harmonic order from 2 to {QualityOptions.HighestOrder}");
            }
            else if (factor is not null)
            {
                corrections[order] = factor.Value;
            }
        }

        return corrections;
    }
}
