using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Scanning;

/// <summary>Measures a raster from the pulses alone, with no catalog.</summary>
internal static class PulseTiming
{
    /// <summary>
    /// Null if the pulses show no raster. The slots are counted up to the last that was seen to carry tone.
    /// </summary>
    public static Protocol? Measure(List<Interval> pulses)
    {
        if (pulses.Count < 3)
        {
            return null;
        }

        return GaplessTiming.Measure(pulses) ?? MeasureWithGaps(pulses);
    }

    private static Protocol? MeasureWithGaps(List<Interval> pulses)
    {
        double startS = pulses[0].LengthS,
            shortestS = pulses.Skip(1).Min(pulse => pulse.LengthS);
        double pulseS = pulses.Skip(1).Where(pulse => pulse.LengthS < 1.4 * shortestS).Average(pulse => pulse.LengthS);
        double pitchS = ClosestSpacingS(pulses, pulseS);

        // Near the noise, pulses break up into pieces of any length, and nothing can be measured.
        bool IsWhole(Interval pulse) =>
            Math.Abs(pulse.LengthS / pulseS - 1) < 0.2 || Math.Abs(pulse.LengthS / startS - 1) < 0.1;
        if (double.IsNaN(pitchS) || pulses.Count(IsWhole) < 0.85 * pulses.Count)
        {
            return null;
        }

        var telegrams = Split(pulses, pitchS, startIsLonger: Math.Abs(startS - pulseS) > 0.2 * pulseS)
            .FindAll(telegram => telegram.Count > 1);
        if (telegrams.Count == 0)
        {
            return null;
        }

        startS = telegrams.Average(telegram => telegram[0].LengthS);
        pitchS = RefinePitchS(telegrams, pitchS);
        double firstSlotS = telegrams.Min(telegram => telegram[1].StartS - telegram[0].StartS);
        int slots = telegrams.Max(telegram =>
            1 + (int)Math.Round((telegram[^1].EndS - pulseS - telegram[0].StartS - firstSlotS) / pitchS)
        );
        static double Rounded(double seconds) => Math.Max(0, Math.Round(seconds, 3));
        return new Protocol(
            "measured",
            Rounded(startS),
            Rounded(firstSlotS - startS),
            Rounded(pulseS),
            Rounded(pitchS - pulseS),
            slots
        );
    }

    /// <summary>The longest pitch of which most spacings between slot pulses are multiples.</summary>
    private static double ClosestSpacingS(List<Interval> pulses, double pulseS)
    {
        bool IsSlot(Interval pulse) => Math.Abs(pulse.LengthS - pulseS) < 0.3 * pulseS;
        var spacingsS = pulses
            .Skip(1)
            .Zip(pulses.Skip(2))
            .Where(pair => IsSlot(pair.First) && IsSlot(pair.Second))
            .Select(pair => pair.Second.MiddleS - pair.First.MiddleS)
            .Order()
            .ToList();
        for (int parts = 1; spacingsS.Count > 0 && spacingsS[0] / parts > 0.9 * pulseS; parts++)
        {
            double pitchS =
                spacingsS.TakeWhile(spacingS => spacingS < spacingsS[0] * (1 + 0.2 / parts)).Average() / parts;
            var near = spacingsS.FindAll(spacingS => spacingS < 12 * pitchS);
            if (
                near.Count(spacingS => Math.Abs(Math.IEEERemainder(spacingS, pitchS)) < 0.15 * pitchS)
                >= 0.8 * near.Count
            )
            {
                return pitchS;
            }
        }

        return double.NaN;
    }

    private static List<List<Interval>> Split(List<Interval> pulses, double pitchS, bool startIsLonger)
    {
        List<List<Interval>> telegrams =
        [
            [pulses[0]],
        ];
        foreach (var pulse in pulses.Skip(1))
        {
            var current = telegrams[^1];
            double spacingS = pulse.StartS - current[^1].StartS;
            bool isOffRaster = current.Count > 1 && Math.Abs(Math.IEEERemainder(spacingS, pitchS)) > 0.25 * pitchS;
            bool isStart = startIsLonger
                ? Math.Abs(pulse.LengthS / pulses[0].LengthS - 1) < 0.1
                : isOffRaster || spacingS > 25 * pitchS;
            if (isStart)
            {
                telegrams.Add([]);
            }

            telegrams[^1].Add(pulse);
        }

        return telegrams;
    }

    /// <summary>Counts slots from pulse to pulse, so that the pitch is measured over whole telegrams.</summary>
    private static double RefinePitchS(List<List<Interval>> telegrams, double roughPitchS)
    {
        var spacingsS = telegrams
            .SelectMany(pulses => pulses.Skip(1).Zip(pulses.Skip(2), (one, next) => next.MiddleS - one.MiddleS))
            .ToList();
        double slots = spacingsS.Sum(spacingS => Math.Round(spacingS / roughPitchS));
        return slots > 0 ? spacingsS.Sum() / slots : roughPitchS;
    }
}
