namespace Ripplecast.Metering.Hours.Counters;

/// <summary>
/// Marks a counter that counts in tenths of a kWh, or in whole kWh as many meters do without their PIN. A whole kWh
/// is spread over the time since the previous tick.
/// </summary>
internal static class CoarseCounter
{
    /// <summary>This many whole-numbered rises in a row are not a coincidence.</summary>
    private const int Moves = 6,
        LeastMoves = 2;

    /// <summary>A counter that is read less often and rises each time may simply measure a load of whole kW.</summary>
    private const long LongestFineSpacingMs = 30 * 60_000;

    /// <summary>The tolerance for binary rounding errors.</summary>
    private const double RoundingKwh = 1e-6;

    private const double TenthKwh = 0.1;

    public static List<Stretch> Spread(List<Stretch> stretches)
    {
        if (!stretches.Exists(stretch => stretch.Kwh != 0 && IsInTenths(stretch.Kwh)))
        {
            return stretches;
        }

        var moves = Enumerable
            .Range(0, stretches.Count)
            .Where(i => stretches[i] is { Kwh: not 0, Basis: not (Basis.Bridged or Basis.Step) })
            .ToList();
        var spread = new List<Stretch>();
        double quantumKwh = 0;
        for (int i = 0, move = 0; i < stretches.Count; i++)
        {
            // The time after the last tick is equally uncertain.
            if (move < moves.Count && (i == 0 || i == moves[Math.Max(0, move - 1)] + 1))
            {
                quantumKwh = Math.Max(
                    QuantumKwh(stretches, moves, move - Moves + 1),
                    QuantumKwh(stretches, moves, move)
                );
            }

            var stretch = stretches[i] with { QuantumKwh = quantumKwh };
            if (quantumKwh >= 1 && stretch.IsKnown && spread is [.., { IsStanding: true } standing])
            {
                stretch = stretch with { FromMs = standing.FromMs };
                spread.RemoveAt(spread.Count - 1);
            }

            spread.Add(stretch);
            move += move < moves.Count && i == moves[move] ? 1 : 0;
        }

        return spread;
    }

    public static bool IsInTenths(double kwh) => IsMultiple(kwh, TenthKwh);

    private static bool IsMultiple(double kwh, double unitKwh) =>
        Math.Abs(Math.IEEERemainder(kwh, unitKwh)) < RoundingKwh;

    /// <summary>The resolution that some moves show; 0 if it is fine enough.</summary>
    private static double QuantumKwh(List<Stretch> stretches, List<int> moves, int firstMove)
    {
        var indexes = moves[Math.Max(0, firstMove)..Math.Min(moves.Count, firstMove + Moves)];
        if (indexes.Count < Math.Min(LeastMoves, moves.Count) || !indexes.TrueForAll(i => IsInTenths(stretches[i].Kwh)))
        {
            return 0;
        }

        if (!indexes.TrueForAll(i => IsMultiple(stretches[i].Kwh, 1)))
        {
            return indexes.Count >= LeastMoves ? TenthKwh : 0;
        }

        var sizesKwh = indexes.ConvertAll(i => Math.Abs(Math.Round(stretches[i].Kwh)));
        bool stands = indexes.Exists(i => i > 0 && stretches[i - 1].IsStanding);
        bool stutters =
            sizesKwh.Distinct().Count() > 1 && indexes.TrueForAll(i => stretches[i].LengthMs <= LongestFineSpacingMs);
        bool ticks = sizesKwh.Contains(1) || (stutters && sizesKwh.Max() - sizesKwh.Min() <= 2);
        return (stands || stutters) && ticks ? 1 : 0;
    }
}
