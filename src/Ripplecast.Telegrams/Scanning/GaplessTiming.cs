using Ripplecast.Telegrams.Bands;

namespace Ripplecast.Telegrams.Scanning;

/// <summary>
/// Measures a raster without gaps, in which neighbouring pulses merge, and the first may merge with the start.
/// </summary>
internal static class GaplessTiming
{
    /// <summary>The tolerance for the lengths of pulses and silences, in pitches.</summary>
    private const double Tolerance = 0.1;

    /// <summary>
    /// The longest silence within a telegram, in pitches. The first value applies if the start pulse looks like the
    /// other pulses.
    /// </summary>
    private const double LongestSilence = 5.5,
        LongestSilenceBeforeMarkedStart = 20;

    /// <summary>The share of all pulses that must fit the raster. The others are start pulses.</summary>
    private const double LeastJoinedShare = 0.55;
    private const int MostPitchesTried = 200;

    /// <summary>Null unless pulses and silences are of several lengths that are all multiples of one.</summary>
    public static Protocol? Measure(List<Interval> pulses)
    {
        var lengthsS = pulses.Select(pulse => pulse.LengthS).Take(MostPitchesTried / 2);
        var (pitchS, telegrams) = lengthsS
            .Concat(SilencesS(pulses).Take(MostPitchesTried / 2))
            .Select(pitchS => (PitchS: pitchS, Telegrams: Split(pulses, pitchS)))
            .MinBy(fit => (fit.Telegrams.Count, -fit.PitchS));
        var joined = telegrams.SelectMany(telegram => telegram.Skip(1)).ToList();
        return joined.Count >= LeastJoinedShare * pulses.Count && HaveMerged(joined, pulses[0], pitchS)
            ? Describe(telegrams, pitchS)
            : null;
    }

    private static IEnumerable<double> SilencesS(List<Interval> pulses) =>
        pulses.Zip(pulses.Skip(1), (one, next) => next.StartS - one.EndS);

    private static bool IsMultiple(double spanS, double pitchS) =>
        spanS > pitchS / 2 && Math.Abs(Math.IEEERemainder(spanS, pitchS)) < Tolerance * pitchS + 0.01 * spanS;

    /// <summary>A telegram begins with a pulse that is off the raster, or that follows a long silence.</summary>
    private static List<List<Interval>> Split(List<Interval> pulses, double pitchS)
    {
        double longestS =
            pitchS * (IsMultiple(pulses[0].LengthS, pitchS) ? LongestSilence : LongestSilenceBeforeMarkedStart);
        List<List<Interval>> telegrams =
        [
            [pulses[0]],
        ];
        foreach (var (pulse, silenceS) in pulses.Skip(1).Zip(SilencesS(pulses)))
        {
            if (silenceS > longestS || !IsMultiple(silenceS, pitchS) || !IsMultiple(pulse.LengthS, pitchS))
            {
                telegrams.Add([]);
            }

            telegrams[^1].Add(pulse);
        }

        return telegrams;
    }

    /// <summary>In a raster with gaps, all pulses except the few start pulses have one length.</summary>
    private static bool HaveMerged(List<Interval> joined, Interval first, double pitchS)
    {
        double Slots(Interval pulse) => Math.Round(pulse.LengthS / pitchS);
        var lengths = joined
            .CountBy(Slots)
            .Where(length => length.Key != Slots(first) || 4 * length.Value > joined.Count);
        return lengths.Count() > 1;
    }

    private static Protocol Describe(List<List<Interval>> telegrams, double roughPitchS)
    {
        // From one end of a pulse to the next, so that the edges' rounding cancels.
        var stepsS = telegrams
            .SelectMany(pulses => pulses.Zip(pulses.Skip(1), (one, next) => next.EndS - one.EndS))
            .ToList();
        double pitchS = stepsS.Sum() / stepsS.Sum(stepS => Math.Round(stepS / roughPitchS));
        double WithoutSlots(double lengthS) =>
            lengthS - pitchS * Math.Max(0, Math.Ceiling(lengthS / pitchS - 1 - 2 * Tolerance));
        double startS = telegrams
            .Select(pulses => WithoutSlots(pulses[0].LengthS))
            .Order()
            .ElementAt(telegrams.Count / 2);
        int slots = telegrams.Max(pulses => (int)Math.Round((pulses[^1].EndS - pulses[0].StartS - startS) / pitchS));
        return new Protocol("measured", Math.Round(startS, 3), 0, Math.Round(pitchS, 3), 0, slots);
    }
}
