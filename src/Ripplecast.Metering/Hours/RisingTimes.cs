namespace Ripplecast.Metering.Hours;

/// <summary>The parts of an hour in which a meter's import and export counters have risen.</summary>
internal struct RisingTimes
{
    /// <summary>A counter of whole Wh rises at least once in this time if over 12 W flow.</summary>
    private const long PartMs = 5 * 60_000;
    private const int Parts = (int)(HourGrid.HourMs / PartMs);
    private const int All = (1 << Parts) - 1;

    private int _importParts;
    private int _exportParts;
    private long _longestMs;

    /// <summary>
    /// How many separate readings show both counters rising; 0 unless they have done so throughout the hour.
    /// </summary>
    public readonly double ReadingsOfBoth =>
        (_importParts & _exportParts) == All ? (double)HourGrid.HourMs / Math.Max(PartMs, _longestMs) : 0;

    /// <summary>Notes a rise between two times, which count from the hour's start.</summary>
    public void Add(Quantity quantity, long fromMs, long toMs)
    {
        int first = (int)(Math.Max(0, fromMs) / PartMs);
        int end = (int)Math.Min(Parts, (toMs + PartMs - 1) / PartMs);
        ref int parts = ref quantity == Quantity.ExportKwh ? ref _exportParts : ref _importParts;
        parts |= (1 << end) - (1 << first);
        _longestMs = Math.Max(_longestMs, toMs - fromMs);
    }
}
