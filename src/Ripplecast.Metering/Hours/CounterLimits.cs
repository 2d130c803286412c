namespace Ripplecast.Metering.Hours;

/// <summary>What a counter can have added between two readings, judged by its own history.</summary>
internal sealed class CounterLimits
{
    /// <summary>However idle a meter has been, any socket can draw this.</summary>
    private const double SocketKw = 3.7;

    /// <summary>How far a load may pass its peak so far: a short history has not seen the car being charged yet.</summary>
    private const double HeadroomAtFirst = 50, HeadroomAfterWeek = 8;

    /// <summary>With no history at all, only the absurd is refused.</summary>
    private const double UnknownPeakKw = 20;

    private readonly double _peakKw;
    private readonly double _headroom;

    public CounterLimits(IReadOnlyList<Reading> readings, double knownPeakKw)
    {
        double Rate(int i) =>
            i >= 1 && i < readings.Count ? (readings[i].Value - readings[i - 1].Value) / Hours(readings[i - 1], readings[i]) : 0;
        var ratesKw = new List<double>();
        double sustainedKw = 0, resolutionKwh = double.MaxValue;
        for (int i = 1; i < readings.Count; i++)
        {
            // A rise next to a fall may be half of a glitch, and one from zero the end of a reboot.
            double rateKw = Rate(i), nextKw = Rate(i + 1);
            if (rateKw > 0 && Rate(i - 1) >= 0 && nextKw >= 0 && readings[i - 1].Value != 0)
            {
                ratesKw.Add(rateKw);
                sustainedKw = Math.Max(sustainedKw, Math.Min(rateKw, Math.Min(nextKw, Rate(i + 2))));
                resolutionKwh = Math.Min(resolutionKwh, readings[i].Value - readings[i - 1].Value);
            }
        }

        // A step is a rate too, and must not vouch for itself: the very highest are left out unless they lasted.
        ratesKw.Sort();
        double usualPeakKw = ratesKw.Count > 1 ? ratesKw[Math.Max(0, (int)(0.98 * ratesKw.Count) - Math.Min(3, ratesKw.Count / 2))] : 0;
        _peakKw = Math.Max(Math.Max(usualPeakKw, sustainedKw), knownPeakKw) is > 0 and var peakKw ? peakKw : UnknownPeakKw;
        bool isLong = knownPeakKw > 0 || (ratesKw.Count > 100 && Hours(readings[0], readings[^1]) > 7 * 24);
        _headroom = isLong ? HeadroomAfterWeek : HeadroomAtFirst;
        ResolutionKwh = ratesKw.Count > 0 ? resolutionKwh : 0;
    }

    /// <summary>The smallest rise that was seen.</summary>
    public double ResolutionKwh { get; }

    /// <summary>Whether the meter could have got from one reading to the other. Only the first hour may be far above the peak.</summary>
    public bool IsPossible(Reading from, Reading to)
    {
        double hours = Hours(from, to), burstKw = from.Value == 0 ? 2 * _peakKw : _headroom * _peakKw;
        return to.Value >= from.Value && to.Value - from.Value <= Math.Max(burstKw, SocketKw) * Math.Min(hours, 1)
            + 2 * _peakKw * Math.Max(0, hours - 1) + ResolutionKwh;
    }

    /// <summary>Whether that would be nothing remarkable for this meter.</summary>
    public bool IsUsual(Reading from, Reading to) =>
        to.Value >= from.Value && to.Value - from.Value <= 2 * _peakKw * Hours(from, to) + ResolutionKwh;

    private static double Hours(Reading from, Reading to) => Math.Max(1, to.TimeMs - from.TimeMs) / (double)HourGrid.HourMs;
}
