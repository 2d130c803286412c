using NodaTime;
using Ripplecast.Forecasting;

namespace Ripplecast.Metering.Hours;

/// <summary>An hour that was calculated from readings.</summary>
/// <param name="IsRetraction">True if readings behind an earlier result have proved false.</param>
/// <param name="Findings">What is odd about the meter in this hour.</param>
public readonly record struct CalculatedHour(
    MeterHour Hour,
    bool IsRetraction = false,
    Findings Findings = Findings.None
);

/// <summary>Which kinds of value a meter has.</summary>
internal readonly record struct MeterSources(bool CountsImport, bool CountsExport, bool RunsBackwards, bool HasPower);

/// <summary>Chooses each hour's energy from the counter or from power, by how well they have agreed.</summary>
/// <param name="sources">What the meter reports.</param>
/// <param name="statistics">The statistics of the hours before the first.</param>
internal sealed class SourceSelector(MeterSources sources, MeterStatistics statistics)
{
    /// <summary>
    /// Sampled power can miss short loads. If it differs from the counter by more than this over the last hours, it
    /// measures something else.
    /// </summary>
    private const double MostPowerRatio = 1.5,
        LeastComparedKwh = 0.5;
    private const int ComparedHours = 3;

    /// <summary>
    /// This is about the square root of 1000. Beyond this ratio, the counter or the power is in the wrong unit.
    /// </summary>
    private const double UnitRatio = 30;

    /// <summary>The likely range of the load of a meter without history.</summary>
    private const double LeastLikelyKw = 0.005,
        MostLikelyKw = 100;

    /// <summary>
    /// Passing clouds make both counters rise between some readings, but not between this many in a row.
    /// </summary>
    private const int LeastReadingsOfBoth = 12;

    /// <summary>A battery that holds the load at zero lets less than this flow each way in an hour.</summary>
    private const double LeastBothWaysKwh = 0.05;

    private readonly Queue<(double CountedKwh, double PowerKwh)> _comparisons = [];
    private MeterStatistics _statistics = statistics;
    private double _readingsOfBoth;

    private bool PowerAgrees
    {
        get
        {
            double countedKwh = _comparisons.Sum(one => one.CountedKwh);
            double powerKwh = _comparisons.Sum(one => one.PowerKwh);
            return Math.Max(countedKwh, powerKwh)
                <= Math.Max(LeastComparedKwh, MostPowerRatio * Math.Min(countedKwh, powerKwh));
        }
    }

    private bool DiffersByUnit =>
        _comparisons.Sum(one => one.CountedKwh) / _comparisons.Sum(one => one.PowerKwh)
            is (> UnitRatio and < double.PositiveInfinity)
                or (> 0 and < 1 / UnitRatio);

    /// <summary>Records how counter and power agree in an hour, without producing that hour.</summary>
    public void Compare(HourEvidence evidence)
    {
        bool flowsBothWays =
            evidence.Rises.ReadingsOfBoth > 0
            && Math.Min(evidence.CountedImport.Kwh, evidence.CountedExport.Kwh) >= LeastBothWaysKwh;
        _readingsOfBoth = flowsBothWays ? _readingsOfBoth + evidence.Rises.ReadingsOfBoth : 0;
        if (
            !evidence.AreCountersStuck
            && evidence.CountedImport.Quality == HourQuality.Measured
            && evidence.PowerImport.Quality == HourQuality.Measured
        )
        {
            _comparisons.Enqueue((evidence.CountedImport.Kwh, evidence.PowerImport.Kwh));
            if (_comparisons.Count > ComparedHours)
            {
                _comparisons.Dequeue();
            }
        }
    }

    /// <summary>Null if nothing is known of the load.</summary>
    public CalculatedHour? Decide(long startMs, HourEvidence evidence, HourEvidence? next)
    {
        Compare(evidence);
        bool isStuck =
            evidence.AreCountersStuck || (_statistics.AlwaysHasLoad && evidence.HiddenKw > _statistics.LeastFlowKw / 2);
        var (countedImport, countedExport) = Counted(evidence, isStuck);
        bool isPowerStrange = IsPowerInWrongUnit(evidence, next);
        var powerLimit = isPowerStrange ? HourQuality.Estimated : HourQuality.Measured;
        var import = Choose(countedImport, evidence.PowerImport with { Limit = powerLimit }, isStuck);
        var export = Choose(countedExport, evidence.PowerExport with { Limit = powerLimit }, isStuck);
        bool knowsImport = sources.CountsImport || sources.HasPower;
        if ((knowsImport ? import : export).Covered.LengthMs == 0 && import.Kwh == 0 && export.Kwh == 0)
        {
            return null;
        }

        // A subtracted counter can take either direction below zero.
        double importKwh = Math.Max(0, import.Kwh) + Math.Max(0, -export.Kwh);
        double exportKwh = Math.Max(0, export.Kwh) + Math.Max(0, -import.Kwh);
        var quality = knowsImport
            ? import.Quality.Worse(NeedsExport(evidence) ? export.Quality : HourQuality.Measured)
            : export.Quality;
        var hour = new MeterHour(Instant.FromUnixTimeMilliseconds(startMs), importKwh, exportKwh, quality);
        bool isOutOfRange = _statistics.IsAbsurd(hour.FlowKw) || (isPowerStrange && quality != HourQuality.Measured);
        hour = hour with { Quality = quality.Worse(isOutOfRange ? HourQuality.Estimated : HourQuality.Measured) };
        hour = hour with { Quarters = hour.Quality == HourQuality.Measured ? QuartersOf(evidence, hour) : null };
        _statistics = _statistics.With(hour);

        bool isDoubtful = hour.Quality != HourQuality.Measured;
        var findings =
            (isDoubtful && Math.Max(import.QuantumKwh, export.QuantumKwh) >= 1 ? Findings.Coarse : 0)
            | (evidence.AreCountersStuck || (isDoubtful && isStuck) ? Findings.Stuck : 0)
            | (isDoubtful && evidence.LacksPart ? Findings.SilentPart : 0)
            | (evidence.IsPowerReversed ? Findings.ReversedPower : 0)
            | (
                PowerAgrees ? 0
                : DiffersByUnit ? Findings.UnitMismatch
                : Findings.Disagreement
            )
            | (isOutOfRange ? Findings.OutOfRange : 0)
            | (_readingsOfBoth >= LeastReadingsOfBoth ? Findings.BothWays : 0);
        const Findings retracting = Findings.Coarse | Findings.OutOfRange | Findings.ReversedPower;
        return new CalculatedHour(hour, isStuck || evidence.IsCorrected || (findings & retracting) != 0, findings);
    }

    /// <summary>
    /// Takes the quarters from the source that gave the hour's energy. If the counters are too slow, it uses power that
    /// agrees with them.
    /// </summary>
    private static QuarterOffsets? QuartersOf(HourEvidence evidence, MeterHour hour)
    {
        bool Fits(SourceEnergy import, double exportKwh) =>
            import.Covered.IsWhole && Math.Abs(import.Kwh - exportKwh - hour.LoadKw) <= Tolerance.Kwh(hour.FlowKw);
        var counted =
            evidence.CountedImport.QuantumKwh == 0
            && Fits(evidence.CountedImport, evidence.CountedExport.Kwh + evidence.BackwardKwh)
                ? evidence.CountedQuarters.Offsets
                : null;
        return counted
            ?? (Fits(evidence.PowerImport, evidence.PowerExport.Kwh) ? evidence.PowerQuarters.Offsets : null);
    }

    /// <summary>
    /// Standby can be low for minutes, so low power indicates a wrong unit only if this hour or the next stays low
    /// throughout.
    /// </summary>
    private bool IsPowerInWrongUnit(HourEvidence evidence, HourEvidence? next)
    {
        bool IsLow(HourEvidence? whole) =>
            whole is not null && _statistics.IsThousandth(whole.PowerImport.Kwh + whole.PowerExport.Kwh);
        return _statistics.IsAbsurd(evidence.PeakPowerKw)
            || IsLow(evidence)
            || (IsLow(next) && _statistics.IsThousandth(evidence.LeastPowerKw));
    }

    /// <summary>Without a counter for it, export matters only where the power has shown some.</summary>
    private bool NeedsExport(HourEvidence evidence) =>
        sources.CountsExport
        || sources.RunsBackwards
        || evidence.PowerExport.Kwh > Tolerance.LeastKwh
        || (sources.HasPower && _statistics.HasExported);

    private (SourceEnergy Import, SourceEnergy Export) Counted(HourEvidence evidence, bool isStuck)
    {
        SourceEnergy import = evidence.CountedImport,
            export = evidence.CountedExport;
        if (sources.RunsBackwards && (import.Kwh + evidence.BackwardKwh > 0 || !sources.CountsExport))
        {
            // A net total holds the whole load. An export counter beside it only tells how much went each way.
            export = import with { Kwh = Math.Max(evidence.BackwardKwh, export.Kwh) };
            import.Kwh += export.Kwh - evidence.BackwardKwh;
        }

        var limit = isStuck ? HourQuality.Estimated : HourQuality.Measured;
        return (import with { Limit = import.Limit.Worse(limit) }, export with { Limit = export.Limit.Worse(limit) });
    }

    private SourceEnergy Choose(SourceEnergy counted, SourceEnergy power, bool isStuck)
    {
        if (counted.Quality == HourQuality.Measured)
        {
            return power.Quality != HourQuality.Measured ? counted
                : Math.Abs(counted.Kwh - power.Kwh) < counted.QuantumKwh ? power
                : ResolveUnit(counted, power);
        }

        bool isOffCoarseCounter =
            counted is { QuantumKwh: > 0, Covered.IsWhole: true }
            && !isStuck
            && Math.Abs(counted.Kwh - power.Kwh)
                > counted.QuantumKwh + counted.UncertaintyKwh + Tolerance.Kwh(counted.Kwh);
        power.Limit = power.Limit.Worse(
            PowerAgrees && !isOffCoarseCounter ? HourQuality.Measured : HourQuality.Estimated
        );
        bool isPowerBetter =
            power.Quality != counted.Quality ? power.Quality < counted.Quality
            : power.Quality == HourQuality.Partial
                ? (power.Covered.LengthMs, power.Kwh).CompareTo((counted.Covered.LengthMs, counted.Kwh)) > 0
            : isStuck;
        return isPowerBetter ? power : counted;
    }

    /// <summary>A valid counter is preferred to sampled power, unless the counter has the wrong unit.</summary>
    private SourceEnergy ResolveUnit(SourceEnergy counted, SourceEnergy power)
    {
        bool differsByUnit =
            Math.Min(counted.Kwh, power.Kwh) > 0
            && Math.Max(counted.Kwh, power.Kwh) > Tolerance.LeastKwh
            && counted.Kwh / power.Kwh is > UnitRatio or < 1 / UnitRatio;
        if (!differsByUnit)
        {
            return counted;
        }

        if (_statistics.KnowsSize)
        {
            bool IsStrange(double kw) => _statistics.IsAbsurd(kw) || _statistics.IsThousandth(kw);
            return IsStrange(counted.Kwh) && !IsStrange(power.Kwh) ? power : counted;
        }

        return counted.Kwh is > LeastLikelyKw and < MostLikelyKw
            ? counted
            : power with
            {
                Limit = HourQuality.Estimated,
            };
    }
}
