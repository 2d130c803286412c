namespace Ripplecast.Metering.Hours.Power;

/// <summary>Finds the placeholder numbers that devices send when they have no power value.</summary>
internal static class PowerPlaceholders
{
    /// <summary>
    /// The limit of a numeric type is a placeholder if it exceeds the meter's other values by this factor.
    /// </summary>
    private const double MarkerHeadroom = 2;

    /// <summary>
    /// Any value is a placeholder if it exceeds both a large house connection and this multiple of the meter's high
    /// load.
    /// </summary>
    private const double AbsurdKw = 100,
        AbsurdHeadroom = 50,
        HighQuantile = 0.9;

    /// <summary>A single 0 or -1 W is a placeholder if the meter is otherwise seldom this near to zero.</summary>
    private const double NearZeroKw = 0.02,
        MostNearZeroShare = 0.03;
    private const int LeastReadingsForZero = 30;

    /// <summary>The limits of 16, 24 and 32 bits, and rows of nines.</summary>
    private static readonly double[] _limits =
    [
        32_767,
        32_768,
        65_535,
        8_388_607,
        8_388_608,
        16_777_215,
        int.MaxValue,
        2_147_483_648,
        uint.MaxValue,
        9999,
        99_999,
        999_999,
    ];

    /// <summary>The factors from kW to the units that devices use, down to mW.</summary>
    private static readonly double[] _perKw = [1, 10, 100, 1e3, 1e4, 1e5, 1e6];

    /// <summary>The readings with <see cref="Reading.NoValue"/> in place of each marker.</summary>
    public static List<Reading> Blank(IReadOnlyList<Reading> readings, Action<Skip, long>? onSkip)
    {
        var ordinaryKw = readings
            .Select(reading => Math.Abs(reading.Value))
            .Where(kw => kw < Reading.NoValue && !IsLimit(kw))
            .Order()
            .ToList();
        double highKw = ordinaryKw.Count > 0 ? ordinaryKw[(int)(HighQuantile * (ordinaryKw.Count - 1))] : 0;
        double absurdKw = Math.Max(AbsurdKw, AbsurdHeadroom * highKw);
        double peakKw = ordinaryKw.LastOrDefault(kw => kw <= absurdKw);
        bool avoidsZero =
            readings.Count >= LeastReadingsForZero
            && readings.Count(reading => reading.Value < NearZeroKw) <= MostNearZeroShare * readings.Count + 1;

        bool IsLoneZero(int i) =>
            avoidsZero
            && readings[i].Value is 0 or -0.001
            && (i == 0 || readings[i - 1].Value >= NearZeroKw)
            && (i + 1 == readings.Count || readings[i + 1].Value >= NearZeroKw);
        var blanked = new List<Reading>(readings);
        for (int i = 0; i < readings.Count; i++)
        {
            double kw = Math.Abs(readings[i].Value);
            if (
                kw < Reading.NoValue
                && (kw > absurdKw || (kw > MarkerHeadroom * peakKw && IsLimit(kw)) || IsLoneZero(i))
            )
            {
                blanked[i] = readings[i] with { Value = Reading.NoValue };
                onSkip?.Invoke(Skip.Glitch, readings[i].TimeMs);
            }
        }

        return blanked;
    }

    private static bool IsLimit(double kw)
    {
        foreach (double perKw in _perKw)
        {
            foreach (double limit in _limits)
            {
                if (Math.Abs(kw * perKw - limit) < 1e-9 * limit)
                {
                    return true;
                }
            }
        }

        return false;
    }
}
