namespace Ripplecast.Metering.Hours.Counters;

/// <summary>What a counter can have added between two readings, judged by its own history.</summary>
internal sealed class CounterLimits
{
    /// <summary>Any meter can show this load, because one socket can draw it.</summary>
    private const double SocketKw = 3.7;

    /// <summary>
    /// The factor by which a load may exceed its peak so far. It is large at first, because a short history may not
    /// include a car charger.
    /// </summary>
    private const double HeadroomAtFirst = 50,
        HeadroomAfterWeek = 8;

    /// <summary>A load up to this multiple of the peak counts as usual.</summary>
    private const double UsualHeadroom = 2;

    /// <summary>The assumed peak of a meter without history. It rejects only extreme values.</summary>
    private const double UnknownPeakKw = 20;

    /// <summary>
    /// The highest rates are left out of the peak unless they lasted, because a false step would otherwise raise its
    /// own limit.
    /// </summary>
    private const double UsualPeakQuantile = 0.98;
    private const int LeastRatesLeftOut = 3;

    /// <summary>This many rates over a week are enough to know the meter's peak.</summary>
    private const int RatesOfLongHistory = 100;

    /// <summary>
    /// A glitch or a reset causes one fall, and two of them may coincide. More falls in a row mean export.
    /// </summary>
    private const int FallsOfBackwardRun = 3;

    private readonly double _peakKw;
    private readonly double _headroom;

    /// <param name="readings">The readings, oldest first.</param>
    /// <param name="knownPeakKw">The highest load in the meter's earlier history; 0 if there is little.</param>
    public CounterLimits(IReadOnlyList<Reading> readings, double knownPeakKw)
    {
        RunsBackwards = HasBackwardRun(
            readings,
            Math.Max(knownPeakKw * HeadroomAfterWeek, UnknownPeakKw * HeadroomAtFirst)
        );
        double Rate(int i) =>
            i >= 1 && i < readings.Count
                ? (readings[i].Value - readings[i - 1].Value) / Hours(readings[i - 1], readings[i])
                : 0;
        var ratesKw = new List<double>();
        double sustainedKw = 0,
            resolutionKwh = double.MaxValue;
        for (int i = 1; i < readings.Count; i++)
        {
            // A rise next to a fall may be half of a glitch, and one from zero the end of a reboot.
            int sign = RunsBackwards && Rate(i) < 0 ? -1 : 1;
            double rateKw = sign * Rate(i),
                nextKw = sign * Rate(i + 1);
            if (
                rateKw > 0
                && sign * Rate(i - 1) >= 0
                && nextKw >= 0
                && readings[i - 1].Value != 0
                && readings[i].Value != 0
            )
            {
                ratesKw.Add(rateKw);
                sustainedKw = Math.Max(sustainedKw, Math.Min(rateKw, Math.Min(nextKw, sign * Rate(i + 2))));
                resolutionKwh = Math.Min(resolutionKwh, Math.Abs(readings[i].Value - readings[i - 1].Value));
            }
        }

        ratesKw.Sort();
        int usualRank = (int)(UsualPeakQuantile * ratesKw.Count) - Math.Min(LeastRatesLeftOut, ratesKw.Count / 2);
        double usualPeakKw = ratesKw.Count > 1 ? ratesKw[Math.Max(0, usualRank)] : 0;
        _peakKw = Math.Max(Math.Max(usualPeakKw, sustainedKw), knownPeakKw) is > 0 and var peakKw
            ? peakKw
            : UnknownPeakKw;
        bool isLong =
            knownPeakKw > 0 || (ratesKw.Count > RatesOfLongHistory && Hours(readings[0], readings[^1]) > 7 * 24);
        _headroom = isLong ? HeadroomAfterWeek : HeadroomAtFirst;
        ResolutionKwh = ratesKw.Count > 0 ? resolutionKwh : 0;
    }

    /// <summary>True for a net total, which falls during export.</summary>
    public bool RunsBackwards { get; }

    /// <summary>The smallest rise that was seen.</summary>
    public double ResolutionKwh { get; }

    /// <summary>
    /// True if the counter could have moved from one reading to the other. Only the first hour may be far above the
    /// peak.
    /// </summary>
    public bool IsPossible(Reading from, Reading to)
    {
        double hours = Hours(from, to);
        double burstKw = Math.Max(SocketKw, (from.Value == 0 ? UsualHeadroom : _headroom) * _peakKw);
        return IsWithin(from, to, burstKw * Math.Min(hours, 1) + UsualHeadroom * _peakKw * Math.Max(0, hours - 1));
    }

    /// <summary>True if the rise between two readings is usual for this meter.</summary>
    public bool IsUsual(Reading from, Reading to) => IsWithin(from, to, UsualHeadroom * _peakKw * Hours(from, to));

    private static bool HasBackwardRun(IReadOnlyList<Reading> readings, double mostKw)
    {
        int falls = 0;
        for (int i = 1; i < readings.Count && falls < FallsOfBackwardRun; i++)
        {
            double fallKwh = readings[i - 1].Value - readings[i].Value;
            bool isExport =
                fallKwh > 0 && readings[i].Value != 0 && fallKwh < mostKw * Hours(readings[i - 1], readings[i]);
            falls =
                isExport ? falls + 1
                : fallKwh == 0 ? falls
                : 0;
        }

        return falls == FallsOfBackwardRun;
    }

    private static double Hours(Reading from, Reading to) =>
        Math.Max(1, to.TimeMs - from.TimeMs) / (double)HourGrid.HourMs;

    private bool IsWithin(Reading from, Reading to, double mostKwh) =>
        (RunsBackwards || to.Value >= from.Value) && Math.Abs(to.Value - from.Value) <= mostKwh + ResolutionKwh;
}
