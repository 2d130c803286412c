using NodaTime;
using Ripplecast.Quality;
using Ripplecast.Service.PowerQuality;
using Ripplecast.Storage;

namespace Ripplecast.Cli.Demo;

/// <summary>
/// A week of mains would take too long to simulate, so made-up intervals are stored directly, with a few events.
/// </summary>
internal static class DemoQuality
{
    /// <summary>The demo's mains fills 70% of full scale, and stands for 230 V.</summary>
    public const double FullScaleV = 465;

    private const int Intervals = 7 * 144;
    private const int RateHz = 4000;

    /// <summary>
    /// How many intervals before the present each event lies, how long it lasts, and the voltage in it.
    /// </summary>
    private static readonly (int Ago, double LengthS, double Percent)[] _events =
    [
        (730, 0.08, 72),
        (401, 0.4, 1),
        (95, 0.12, 114),
    ];

    public static void Store(Sql sql, string receiver, DemoSite site, Instant now)
    {
        var length = Duration.FromSeconds(QualityInterval.WholeS);
        var end = now - Duration.FromMilliseconds(now.ToUnixTimeMilliseconds() % (long)length.TotalMilliseconds);
        var random = new Random(1);
        for (int ago = Intervals; ago > 0; ago--)
        {
            var start = end - ago * length;
            var interval = IntervalUnder(site.LoadKw(start), random) with
            {
                Flagged = _events.Any(one => one.Ago == ago),
            };
            sql.SaveInterval(receiver, start, QualityJson.Write(interval, receiver, start));
        }

        foreach (var (ago, lengthS, percent) in _events)
        {
            var (time, found) = (end - ago * length + length / 3, Measure(lengthS, percent));
            sql.AddVoltageEvent(
                receiver,
                time,
                id => QualityJson.Write(found, receiver, time, id),
                QualityJson.Write(found.Waveform)
            );
        }
    }

    private static QualityInterval IntervalUnder(double loadKw, Random random)
    {
        double Varied(double value, double share) => value * (1 + share * (2 * random.NextDouble() - 1));
        double HarmonicPercent(int order) =>
            order % 2 == 0 ? 0.04 : (order % 3 == 0 ? 9.0 : 40.0) / order / order * (1 + loadKw / 5);
        var orders = Enumerable.Range(2, QualityOptions.HighestOrder - 1);
        double[] harmonics = [100, .. orders.Select(order => Varied(HarmonicPercent(order), 0.1))];
        double voltageV = Varied(236 - 2.5 * loadKw, 0.003);
        double frequencyHz = Varied(50, 0.0005);
        double pst = 0.15 + 0.12 * loadKw;
        return new QualityInterval
        {
            DurationS = QualityInterval.WholeS,
            NominalHz = 50,
            FrequencyHz = frequencyHz,
            FrequenciesHz = [frequencyHz],
            VoltageV = voltageV,
            VoltagePercent = 100 * voltageV / 230,
            HarmonicsPercent = harmonics,
            ThdPercent = Math.Sqrt(harmonics.Skip(1).Sum(percent => percent * percent)),
            Pst = Varied(pst, 0.3),
            Plt = Varied(0.32, 0.05),
            Signalling =
            [
                new SignallingLevel(DemoMains.ToneHz, Varied(random.Next(20) == 0 ? 1.4 : 0.05, 0.1), AboveLimitS: 0),
            ],
        };
    }

    /// <summary>Runs the real meter on a few seconds of a sine wave, to get an event with a waveform.</summary>
    private static VoltageEvent Measure(double lengthS, double percent)
    {
        const double atS = 2.003,
            peak = 0.7;
        double Gain(double timeS) => timeS > atS && timeS < atS + lengthS ? percent / 100 : 1;
        float Sample(double timeS) => (float)(peak * Gain(timeS) * double.SinPi(100 * timeS));
        var results = new List<QualityResult>();
        var meter = new QualityMeter(RateHz, new QualityOptions { FullScaleV = FullScaleV });
        meter.Process([.. Enumerable.Range(0, 4 * RateHz).Select(i => Sample((double)i / RateHz))], results);
        return results.OfType<VoltageEvent>().Single();
    }
}
