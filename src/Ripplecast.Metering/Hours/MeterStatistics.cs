namespace Ripplecast.Metering.Hours;

/// <summary>Statistics of a meter's measured hours. A flow is an hour's import plus its export.</summary>
public readonly record struct MeterStatistics(int Hours, double LeastFlowKw, double PeakFlowKw, double PeakExportKw)
{
    /// <summary>How many of the latest measured hours count: eight weeks.</summary>
    public const int RememberedHours = 8 * 168;

    /// <summary>A day shows a meter's size and its lowest load. A week is needed to show its peak.</summary>
    private const int HoursForSize = 24,
        HoursForPeak = 168;

    /// <summary>Every house has at least this standby load.</summary>
    private const double LeastStandbyKw = 0.02;

    /// <summary>A load above both of these limits indicates a wrong unit, and not a new appliance.</summary>
    private const double AbsurdKw = 50,
        AbsurdHeadroom = 50;

    public bool KnowsSize => Hours >= HoursForSize;

    /// <summary>The peak flow; 0 while it is not known.</summary>
    public double KnownPeakKw => Hours >= HoursForPeak ? PeakFlowKw : 0;

    public bool AlwaysHasLoad => KnowsSize && LeastFlowKw > LeastStandbyKw;

    public bool HasExported => PeakExportKw > Tolerance.LeastKwh;

    public MeterStatistics With(MeterHour hour) =>
        hour.Quality != HourQuality.Measured
            ? this
            : new MeterStatistics(
                Hours + 1,
                Hours == 0 ? hour.FlowKw : Math.Min(LeastFlowKw, hour.FlowKw),
                Math.Max(PeakFlowKw, hour.FlowKw),
                Math.Max(PeakExportKw, hour.ExportKwh)
            );

    public bool IsAbsurd(double flowKw) => KnowsSize && flowKw > Math.Max(AbsurdKw, AbsurdHeadroom * PeakFlowKw);

    /// <summary>
    /// True if a flow is far below all earlier ones, and would be ordinary if multiplied by a thousand.
    /// </summary>
    public bool IsThousandth(double flowKw) =>
        AlwaysHasLoad
        && flowKw < LeastFlowKw / AbsurdHeadroom
        && 1000 * flowKw > LeastFlowKw / 2
        && 1000 * flowKw < 2 * PeakFlowKw;
}
