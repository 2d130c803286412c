using System.Runtime.InteropServices;
using Ripplecast.Metering.Hours.Counters;
using Ripplecast.Metering.Hours.Power;

namespace Ripplecast.Metering.Hours;

/// <summary>Turns a meter's counters, power and interval values into hours. Both feeds and files use it.</summary>
/// <param name="grid">Where hours begin.</param>
/// <param name="onSkip">Called for each reading that is left out, with its time.</param>
public sealed class HourBuilder(HourGrid grid, Action<Skip, long>? onSkip = null)
{
    /// <summary>The energy of a longer interval is kept, but its hours are only estimated.</summary>
    public const long ShortGapMs = 90 * 60_000;

    /// <summary>The longest glitch, and the time for which a silent part still counts as missing.</summary>
    public const long MemoryMs = 14 * 24 * HourGrid.HourMs;

    /// <summary>
    /// A new reading can change the interpretation of this many earlier stretches, if they are this recent.
    /// </summary>
    private const int RevisedStretches = 3;
    private const long RevisedMs = 3 * HourGrid.HourMs;

    private readonly Dictionary<long, HourEvidence> _hours = [];
    private readonly List<Counter> _counters = [];
    private PowerCurve _power = new([]);
    private List<Standstill> _standstills = [];
    private MeterSources _sources;

    /// <summary>The statistics of the meter's hours before the requested ones.</summary>
    public MeterStatistics Statistics { get; init; }

    /// <summary>
    /// Energy across a longer gap is not spread over it, since one false date would invent years of hours.
    /// </summary>
    public long LongestGapMs { get; init; } = long.MaxValue;

    /// <summary>If this is set, it also receives the load at the resolution of the readings.</summary>
    public LoadRecorder? Trace { get; init; }

    /// <summary>When the first stretch with a value begins; known once the hours are closed.</summary>
    public long? FirstMs { get; private set; }

    /// <summary>The time up to which each counter has reported energy.</summary>
    public IEnumerable<long> CountedUntilMs => _counters.Select(counter => counter.LastMs);

    /// <summary>Adds a counter, which is interpolated to the hours' edges.</summary>
    /// <param name="quantity">Import or export.</param>
    /// <param name="readings">
    /// The readings, oldest first and in one unit. An empty list still records that the meter has this quantity.
    /// </param>
    public void AddCounter(Quantity quantity, IReadOnlyList<Reading> readings)
    {
        if (readings.Count > 0)
        {
            _counters.Add(new Counter(quantity, readings, grid, Statistics.KnownPeakKw, onSkip));
        }

        _sources =
            quantity == Quantity.ImportKwh
                ? _sources with
                {
                    CountsImport = true,
                }
                : _sources with
                {
                    CountsExport = _sources.CountsExport || readings.Count > 0,
                };
    }

    /// <summary>Adds the energy of one interval, spread evenly over it.</summary>
    public void AddEnergy(Quantity quantity, long fromMs, long toMs, double kwh, HourQuality quality)
    {
        _sources = quantity == Quantity.ImportKwh ? _sources with { CountsImport = true } : _sources;
        Trace?.Add(fromMs, toMs, quantity == Quantity.ImportKwh ? kwh : -kwh);
        for (long startMs = grid.StartOf(fromMs); startMs < toMs; startMs += HourGrid.HourMs)
        {
            var covered = Coverage.Of(fromMs - startMs, toMs - startMs);
            var evidence = EvidenceOf(startMs, fromMs);
            ref var account = ref evidence.Counted(quantity);
            account.Kwh += kwh * InsideMs(startMs, fromMs, toMs) / (toMs - fromMs);
            account.Covered = account.Covered.With(covered);
            account.Limit = account.Limit.Worse(quality);
            evidence.CountedQuarters.Add(fromMs - startMs, toMs - startMs, quantity == Quantity.ImportKwh ? kwh : -kwh);

            // Some files leave out the direction in which nothing flowed.
            if (quantity == Quantity.ExportKwh && kwh > 0)
            {
                evidence.CountedImport.Covered = evidence.CountedImport.Covered.With(covered);
                evidence.CountedImport.Limit = evidence.CountedImport.Limit.Worse(quality);
            }
        }
    }

    /// <summary>Adds the meter's streams of power, which are summed.</summary>
    /// <param name="parts">The readings of each part, oldest first.</param>
    /// <param name="longestHoldMs">
    /// How long a value may hold; by default half an hour, or more for a meter that reports seldom.
    /// </param>
    public void AddPower(IReadOnlyList<IReadOnlyList<Reading>> parts, long? longestHoldMs = null)
    {
        _power = new PowerCurve([.. parts.Select(readings => new PowerPart(readings, longestHoldMs, onSkip))]);

        // A meter whose power stopped long ago still has import, which its export counter does not cover.
        bool hasPower = parts.Any(readings => readings.Count > 0);
        _sources = _sources with
        {
            HasPower = hasPower,
            CountsImport = _sources.CountsImport || (parts.Count > 0 && !hasPower),
        };
    }

    /// <summary>
    /// The mean net load since an instant, even if it covers only a short time; null if there is no data.
    /// </summary>
    public double? MeanKwSince(long fromMs)
    {
        static double? MeanKw(IEnumerable<Stretch> stretches) =>
            stretches.ToList() is [_, ..] known
                ? known.Sum(one => one.Kwh) * HourGrid.HourMs / known.Sum(one => one.LengthMs)
                : null;
        var byPower = _power
            .Spans.Where(span => span.ToMs > fromMs)
            .Select(span => new Stretch(span.FromMs, span.ToMs, span.Kw * (span.ToMs - span.FromMs) / HourGrid.HourMs));
        var byCounters = _counters
            .Select(counter =>
                (counter.Quantity == Quantity.ExportKwh ^ counter.IsNegated ? -1 : 1)
                * MeanKw(counter.Stretches.Where(stretch => stretch.IsKnown && stretch.ToMs > fromMs))
            )
            .OfType<double>()
            .ToList();
        return MeanKw(byPower) ?? (byCounters.Count > 0 ? byCounters.Sum() : null);
    }

    /// <summary>Every hour of which anything is known, oldest first.</summary>
    public List<MeterHour> Hours() => Close(long.MinValue, long.MaxValue).ConvertAll(calculated => calculated.Hour);

    /// <summary>
    /// Calculates the hours that begin in a stretch of time. Call it once, after all readings are added.
    /// </summary>
    public List<CalculatedHour> Close(long fromMs, long toMs)
    {
        SilentCounters.Explain(_counters);
        _sources = _sources with
        {
            RunsBackwards = _counters.Exists(counter =>
                counter is { RunsBackwards: true, Quantity: Quantity.ImportKwh }
            ),
        };
        var coverages = _counters.ConvertAll(AddCounterToHours);
        CorrectPowerSign();
        AddPowerToHours();
        RequireEveryPart(coverages);
        MarkStuckCounters();
        Trace?.Add(_power, _counters, fromMs, toMs);

        var selector = new SourceSelector(_sources, Statistics);
        var hours = new List<CalculatedHour>();
        foreach (var (startMs, evidence) in _hours.Where(entry => entry.Key < toMs).OrderBy(entry => entry.Key))
        {
            if (startMs < fromMs)
            {
                selector.Compare(evidence);
            }
            else if (
                selector.Decide(startMs, evidence, _hours.GetValueOrDefault(startMs + HourGrid.HourMs)) is { } hour
            )
            {
                hours.Add(hour);
            }
        }

        return hours;
    }

    /// <summary>
    /// The earliest time that the readings from an instant on have affected. Call it after <see cref="Close"/>.
    /// </summary>
    public long RevisedFromMs(long newFromMs)
    {
        var startsMs = new List<long> { newFromMs };
        foreach (
            var stretches in _counters.Select(counter =>
                counter.Stretches.FindAll(stretch => stretch.ToMs <= counter.LastMs)
            )
        )
        {
            int firstNew = stretches.FindIndex(stretch => stretch.ToMs >= newFromMs);
            startsMs.AddRange(
                stretches
                    .Take(Math.Max(0, firstNew - RevisedStretches)..(firstNew + 1))
                    .Where(stretch => stretch.ToMs >= newFromMs - RevisedMs && stretch.LengthMs <= LongestGapMs)
                    .Select(stretch => stretch.FromMs)
            );
        }

        startsMs.AddRange(_power.Spans.Where(span => span.ToMs >= newFromMs).Take(1).Select(span => span.FromMs));
        startsMs.AddRange(
            _standstills
                .Where(still => still.ResumedMs >= newFromMs || still.FromMs >= newFromMs - RevisedMs)
                .Select(still => still.FromMs)
        );
        startsMs.AddRange(
            _hours
                .Where(entry =>
                    entry.Value.IsPowerReversed && entry.Key >= newFromMs - ReversedPower.LeastHours * HourGrid.HourMs
                )
                .Select(entry => entry.Key)
        );
        return startsMs.Min();
    }

    private static long InsideMs(long startMs, long fromMs, long toMs) =>
        Math.Max(0, Math.Min(toMs, startMs + HourGrid.HourMs) - Math.Max(fromMs, startMs));

    private HourEvidence EvidenceOf(long startMs, long valueFromMs)
    {
        FirstMs = Math.Min(valueFromMs, FirstMs ?? valueFromMs);
        return CollectionsMarshal.GetValueRefOrAddDefault(_hours, startMs, out _) ??= new HourEvidence();
    }

    private void CorrectPowerSign()
    {
        foreach (var (fromMs, toMs) in ReversedPower.Find(_hours, _power))
        {
            _power.Negate(fromMs, toMs);
            foreach (var (_, evidence) in _hours.Where(entry => entry.Key >= fromMs && entry.Key < toMs))
            {
                evidence.IsPowerReversed = true;
            }
        }
    }

    private void AddPowerToHours()
    {
        foreach (var span in _power.Spans)
        {
            for (long startMs = grid.StartOf(span.FromMs); startMs < span.ToMs; startMs += HourGrid.HourMs)
            {
                var evidence = EvidenceOf(startMs, span.FromMs);
                double kwh = span.Kw * InsideMs(startMs, span.FromMs, span.ToMs) / HourGrid.HourMs;
                double doubtKwh =
                    span.UncertaintyKw
                    * InsideMs(startMs, Math.Max(span.FromMs, span.LostFromMs), span.ToMs)
                    / HourGrid.HourMs;
                var covered = span.IsWhole ? Coverage.Of(span.FromMs - startMs, span.ToMs - startMs) : default;
                void Add(ref SourceEnergy account, double ownKwh)
                {
                    account.Kwh += Math.Max(0, ownKwh);
                    account.UncertaintyKwh += doubtKwh;
                    account.Covered = account.Covered.With(covered);
                }

                Add(ref evidence.PowerImport, kwh);
                Add(ref evidence.PowerExport, -kwh);
                evidence.PowerQuarters.Add(
                    span.FromMs - startMs,
                    span.ToMs - startMs,
                    span.Kw * (span.ToMs - span.FromMs) / HourGrid.HourMs
                );
                evidence.LacksPart |= !span.IsWhole;
                evidence.LeastPowerKw = Math.Min(evidence.LeastPowerKw, Math.Abs(span.Kw));
                evidence.PeakPowerKw = Math.Max(evidence.PeakPowerKw, Math.Abs(span.Kw));
            }
        }
    }

    /// <summary>Adds a counter's energy to the hours, and returns what it covers of each hour.</summary>
    private Dictionary<long, Coverage> AddCounterToHours(Counter counter)
    {
        // If the only export counter is negative, the minus sign is just the device's notation for export.
        bool isLoneExport =
            counter.Quantity == Quantity.ExportKwh
            && _counters.TrueForAll(one => one.Quantity != counter.Quantity || one.IsNegated);
        int sign = counter.IsNegated && !isLoneExport ? -1 : 1;
        int netSign = counter.Quantity == Quantity.ImportKwh ? sign : -sign;
        var coverage = new Dictionary<long, Coverage>();
        foreach (var (i, stretch) in counter.Stretches.Index())
        {
            if (
                (stretch.LengthMs > LongestGapMs && stretch.Basis != Basis.Idle)
                || stretch is { IsKnown: false, Kwh: 0 }
            )
            {
                continue;
            }

            for (long startMs = grid.StartOf(stretch.FromMs); startMs < stretch.ToMs; startMs += HourGrid.HourMs)
            {
                var evidence = EvidenceOf(startMs, stretch.FromMs);
                ref var account = ref evidence.Counted(counter.Quantity);
                long insideMs = InsideMs(startMs, stretch.FromMs, stretch.ToMs);
                double kwh = stretch.Kwh * insideMs / stretch.LengthMs;
                bool isBackward = kwh < 0 && sign > 0 && counter.Quantity == Quantity.ImportKwh;
                account.Kwh += isBackward ? 0 : sign * kwh;
                evidence.BackwardKwh += isBackward ? -kwh : 0;
                evidence.CountedQuarters.Add(stretch.FromMs - startMs, stretch.ToMs - startMs, netSign * stretch.Kwh);
                account.UncertaintyKwh += counter.UncertaintyKwh(i, insideMs);
                account.QuantumKwh = Math.Max(account.QuantumKwh, stretch.QuantumKwh);
                evidence.IsCorrected |= stretch.Basis == Basis.Corrected;
                if (stretch is { IsKnown: true, Kwh: > 0 })
                {
                    evidence.Rises.Add(counter.Quantity, stretch.FromMs - startMs, stretch.ToMs - startMs);
                }
                if (stretch.IsKnown)
                {
                    coverage[startMs] = coverage
                        .GetValueOrDefault(startMs)
                        .With(Coverage.Of(stretch.FromMs - startMs, stretch.ToMs - startMs));
                }
            }
        }

        return coverage;
    }

    /// <summary>
    /// A direction is covered only where all its counters are. A counter is expected from its first reading until long
    /// after its last.
    /// </summary>
    private void RequireEveryPart(List<Dictionary<long, Coverage>> coverages)
    {
        foreach (var parts in _counters.Zip(coverages).GroupBy(part => part.First.Quantity))
        {
            foreach (var (startMs, evidence) in _hours)
            {
                Coverage reported = default,
                    missing = default,
                    expected = default;
                foreach (var (counter, coverage) in parts)
                {
                    var life = Coverage.Of(counter.FirstMs - startMs, counter.LastMs + MemoryMs - startMs);
                    reported = reported.With(coverage.GetValueOrDefault(startMs));
                    missing = missing.With(life.Without(coverage.GetValueOrDefault(startMs)));
                    expected = expected.With(life);
                }

                // Export is expected only from the first time that a meter reports some. Import is always expected.
                var exempt =
                    parts.Key == Quantity.ExportKwh && _sources.CountsImport && !_sources.HasPower
                        ? Coverage.Of(0, HourGrid.HourMs).Without(expected)
                        : default;
                evidence.Counted(parts.Key).Covered = reported.Without(missing).With(exempt);
                evidence.LacksPart |= reported.IsWhole && !reported.Without(missing).IsWhole;
            }
        }
    }

    private void MarkStuckCounters()
    {
        _standstills = Standstill.Of(_counters);
        bool countsImport = _counters.Exists(counter => counter.Quantity == Quantity.ImportKwh);
        foreach (var still in _standstills)
        {
            // The jump that ends a standstill may contain the missed energy.
            bool isContradicted = still.IsContradictedBy(
                _power,
                countsImport,
                _sources.CountsExport || _sources.RunsBackwards
            );
            for (
                long startMs = grid.StartOf(still.FromMs);
                startMs < (still.ResumedMs ?? still.ToMs);
                startMs += HourGrid.HourMs
            )
            {
                if (_hours.TryGetValue(startMs, out var evidence))
                {
                    evidence.AreCountersStuck |= isContradicted;
                    evidence.HiddenKw = Math.Max(evidence.HiddenKw, still.HiddenKw);
                }
            }
        }
    }
}
