using System.Runtime.InteropServices;
using NodaTime;

namespace Ripplecast.Metering.Hours;

/// <summary>Turns a meter's counters, power and interval values into hours: the one path for feeds and files.</summary>
/// <param name="grid">Where hours begin.</param>
/// <param name="onSkip">Told of each reading that is left out, with its time.</param>
internal sealed class HourLedger(HourGrid grid, Action<Skip, long>? onSkip = null)
{
    /// <summary>Energy across a longer gap is kept, but nobody knows in which hour it was used.</summary>
    public const long ShortGapMs = 90 * 60_000;

    private const long ShortPowerGapMs = 30 * 60_000;
    private const long SlackMs = 90_000;

    private readonly Dictionary<long, Entry> _entries = [];

    /// <summary>When the first stretch with a value begins.</summary>
    public long? FirstMs { get; private set; }

    /// <summary>Books a counter, interpolated to the hours' edges.</summary>
    /// <param name="quantity">Import or export.</param>
    /// <param name="readings">In the order of time.</param>
    /// <param name="knownPeakKw">The highest load in the meter's earlier history, if that is long.</param>
    public void AddCounter(Quantity quantity, IReadOnlyList<Reading> readings, double knownPeakKw = 0)
    {
        var counter = new CounterFilter(readings, knownPeakKw, onSkip);
        foreach (var (fromMs, toMs, kwh) in counter.Increments())
        {
            // Many sources say nothing while the counter stands, and then no hour of the silence is in doubt.
            AddEnergy(
                quantity, fromMs, toMs, kwh, isEstimated: toMs - fromMs > ShortGapMs && kwh > Math.Min(0.1, 1.01 * counter.ResolutionKwh));
        }
    }

    /// <summary>Books the energy of one stretch of time, spread evenly over it.</summary>
    public void AddEnergy(Quantity quantity, long fromMs, long toMs, double kwh, bool isEstimated) =>
        Spread(quantity == Quantity.ExportKwh ? Book.CountedExport : Book.CountedImport, fromMs, toMs, kwh, isEstimated);

    /// <summary>
    /// Books the sum of several streams of power. Each value holds until the next, as devices that report on change mean it.
    /// </summary>
    /// <param name="parts">Each in the order of time.</param>
    /// <param name="longestHoldMs">How long a value may hold; by default half an hour, or more for a meter that reports seldom.</param>
    public void AddPower(IReadOnlyList<IReadOnlyList<Reading>> parts, long? longestHoldMs = null)
    {
        var all = parts.SelectMany((readings, part) => readings.Select(reading => (reading.TimeMs, reading.Value, Part: part))).ToList();
        if (parts.Count > 1)
        {
            all.Sort((a, b) => a.TimeMs.CompareTo(b.TimeMs));
        }

        long holdMs = longestHoldMs ?? Math.Clamp(parts.Select(UsualSpacingMs).DefaultIfEmpty().Min() * 5 / 2, ShortPowerGapMs, ShortGapMs);
        var heldKw = new double[parts.Count];
        for (int i = 0; i + 1 < all.Count; i++)
        {
            heldKw[all[i].Part] = all[i].Value;
            var (fromMs, toMs) = (all[i].TimeMs, all[i + 1].TimeMs);
            if (toMs - fromMs <= holdMs)
            {
                double kwh = heldKw.Sum() * (toMs - fromMs) / HourGrid.HourMs;
                Spread(Book.PowerImport, fromMs, toMs, Math.Max(0, kwh), isEstimated: false);
                Spread(Book.PowerExport, fromMs, toMs, Math.Max(0, -kwh), isEstimated: false);
            }
        }
    }

    /// <summary>Every hour of which anything is known, oldest first.</summary>
    public List<MeterHour> Hours() => [.. _entries.OrderBy(entry => entry.Key).Select(entry => Close(entry.Key, entry.Value))];

    private static long UsualSpacingMs(IReadOnlyList<Reading> readings) =>
        readings.Zip(readings.Skip(1), (a, b) => b.TimeMs - a.TimeMs).Take(1000).Order().ToList() is [_, ..] spacings
            ? spacings[spacings.Count / 2]
            : 0;

    private static MeterHour Close(long startMs, Entry entry)
    {
        Account Better(Book counted, Book power) =>
            entry[(int)counted].CoveredMs + SlackMs >= entry[(int)power].CoveredMs && entry[(int)counted].CoveredMs > 0
                ? entry[(int)counted]
                : entry[(int)power];
        Account import = Better(Book.CountedImport, Book.PowerImport), export = Better(Book.CountedExport, Book.PowerExport);

        // Import decides, unless the hour has none: an export counter may be silent all night.
        var quality = (import.CoveredMs > 0 ? import : export).CoveredMs < HourGrid.HourMs - SlackMs ? HourQuality.Partial
            : import.IsEstimated || export.IsEstimated ? HourQuality.Estimated
            : HourQuality.Measured;
        return new MeterHour(Instant.FromUnixTimeMilliseconds(startMs), import.Kwh, export.Kwh, quality);
    }

    private void Spread(Book book, long fromMs, long toMs, double kwh, bool isEstimated)
    {
        FirstMs = toMs > fromMs ? Math.Min(fromMs, FirstMs ?? fromMs) : FirstMs;
        for (long startMs = grid.StartOf(fromMs); startMs < toMs && toMs > fromMs; startMs += HourGrid.HourMs)
        {
            long beginMs = Math.Max(fromMs, startMs), endMs = Math.Min(toMs, startMs + HourGrid.HourMs);
            ref var account = ref CollectionsMarshal.GetValueRefOrAddDefault(_entries, startMs, out _)[(int)book];
            account.Kwh += kwh * (endMs - beginMs) / (toMs - fromMs);
            account.IsEstimated |= isEstimated && endMs - beginMs > SlackMs;
            account.Cover(beginMs - startMs, endMs - startMs);
        }
    }

    private enum Book
    {
        CountedImport,
        CountedExport,
        PowerImport,
        PowerExport,
    }

    [System.Runtime.CompilerServices.InlineArray(4)]
    private struct Entry
    {
        private Account _first;
    }

    private struct Account
    {
        private const long SliceMs = 30_000;

        public double Kwh;
        public bool IsEstimated;

        /// <summary>A bit for each half minute, since tariffs may cover the same time or take turns.</summary>
        private UInt128 _slices;

        public readonly long CoveredMs => (long)UInt128.PopCount(_slices) * SliceMs;

        public void Cover(long beginMs, long endMs) =>
            _slices |= (UInt128.One << (int)((endMs + SliceMs - 1) / SliceMs)) - (UInt128.One << (int)(beginMs / SliceMs));
    }
}
