using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>What a series is to the meter.</summary>
internal enum Role
{
    /// <summary>A number of which the name says nothing.</summary>
    Unknown,

    /// <summary>Load or energy in no stated direction: import where positive.</summary>
    Net,
    Import,
    Export,
    Generation,
    Temperature,
    Irradiance,
    Relay,

    /// <summary>Each row's <see cref="HourQuality"/>, as `export` writes it.</summary>
    Quality,
    Ignored,
}

/// <summary>One column's numbers for one meter and one kind of row, in the order of the file.</summary>
/// <param name="column">The column's name.</param>
/// <param name="category">What its rows call themselves, if they are of several kinds.</param>
internal sealed class RawSeries(string column, string category = "")
{
    public const string RelayPrefix = "relay_";

    /// <summary>More repeats with other values than this share mean that the rows are of kinds that we cannot tell apart.</summary>
    private const double MostConflicts = 0.05;

    private readonly List<RowTime> _times = [];
    private readonly List<double> _values = [];

    public string Column => column;

    public string Category => category;

    public string Name => category.Length == 0 ? column : $"{column}: {category}";

    public Role Role { get; set; } = RoleOf(category) is not (Role.Unknown or Role.Net) and var told
        ? told
        : RoleOf(column) is not Role.Unknown and var own ? own : RoleOf(category);

    public Unit? Unit { get; set; } = Vocabulary.UnitIn(category) ?? Vocabulary.UnitIn(column);

    /// <summary>The length of its intervals, where the file states it.</summary>
    public long? IntervalMs { get; init; }

    public bool NeedsZone => _times.Exists(time => time.OffsetS is null);

    public bool IsNewestFirst => LocalClock.IsNewestFirst(_times);

    /// <summary>In the order of time and without repeats, once <see cref="Settle"/> has run. NaN marks a row without a value.</summary>
    public List<Reading> Readings { get; } = [];

    /// <summary>Rows in the hour that spring skips, at the instants of the real rows that follow it.</summary>
    public List<Reading> Phantoms { get; } = [];

    /// <summary>The local times of day of the first and the last row.</summary>
    public (long FirstMs, long LastMs) TimesOfDay =>
        (_times.Min(time => time.LocalMs) % Stamp.DayMs, _times.Max(time => time.LocalMs) % Stamp.DayMs);

    public static Role RoleOf(string name) => name switch
    {
        _ when name.StartsWith(RelayPrefix, StringComparison.OrdinalIgnoreCase) => Role.Relay,
        _ when name.Says(Concept.Temperature) => Role.Temperature,
        _ when name.Says(Concept.Irradiance) => Role.Irradiance,
        _ when name.Says(Concept.Ignored) && !(Vocabulary.UnitIn(name) is { IsEnergy: true } && IsOnlyIdentified(name)) => Role.Ignored,
        _ when name.Says(Concept.Export) => Role.Export,
        _ when name.Says(Concept.Import) => name.Says(Concept.Net) ? Role.Net : Role.Import,
        _ when name.Says(Concept.Generation) => Role.Generation,
        _ when Vocabulary.UnitIn(name) is not null
            || Array.Exists([Concept.Net, Concept.Load, Concept.Energy, Concept.Value, Concept.Counter, Concept.Total], name.Says) =>
            Role.Net,
        _ => Role.Unknown,
    };

    public void Add(RowTime time, double value)
    {
        _times.Add(time);
        _values.Add(value);
    }

    /// <summary>Places the rows in time, sorts them and drops repeats.</summary>
    public void Settle(DateTimeZone zone, long numberedMs, SkipCounts skips)
    {
        var skipped = new HashSet<int>();
        long[] instantsMs = LocalClock.ToInstants(_times, zone, numberedMs, skipped);
        int[] order = [.. Enumerable.Range(0, instantsMs.Length)];
        if (Enumerable.Range(1, Math.Max(0, order.Length - 1)).Any(i => instantsMs[i] < instantsMs[i - 1]))
        {
            order = [.. order.OrderBy(row => instantsMs[row])];
        }

        int conflicts = 0, kept = -1;
        foreach (int row in order)
        {
            var reading = new Reading(instantsMs[row], _values[row]);
            if (reading.TimeMs != LocalClock.Dropped && (Readings.Count == 0 || Readings[^1].TimeMs != reading.TimeMs))
            {
                Readings.Add(reading);
                kept = row;
            }
            else if (reading.TimeMs != LocalClock.Dropped && skipped.Contains(row) != skipped.Contains(kept))
            {
                // The clock never showed one of the two. If that one holds energy too, the energy is real, and stays.
                var (phantom, real) = skipped.Contains(row) ? (reading, Readings[^1]) : (Readings[^1], reading);
                Phantoms.AddRange(phantom.Value is 0 or double.NaN ? [] : [phantom]);
                (Readings[^1], kept) = (real, skipped.Contains(row) ? kept : row);
            }
            else if (!double.IsNaN(reading.Value))
            {
                bool replaces = reading.TimeMs != LocalClock.Dropped;
                conflicts += replaces && Readings[^1].Value != reading.Value && !double.IsNaN(Readings[^1].Value) ? 1 : 0;
                skips.Add(Skip.Duplicate);
                if (replaces)
                {
                    Readings[^1] = reading;
                }
            }
        }

        if (conflicts > 2 + MostConflicts * Readings.Count)
        {
            throw new InputException(
                $"{conflicts} times stand more than once in '{Name}' with different values. If the file holds several meters, "
                + "call their column 'meter'; if the time of day has a column of its own, name both with --time-column");
        }
    }

    /// <summary>Whether the values climb as a counter's do; null if they never change, which says nothing.</summary>
    public bool? LooksLikeCounter()
    {
        double[] values = [.. Readings.Select(reading => reading.Value).Where(double.IsFinite).Take(200_000)];
        double[] rises = [.. values.Zip(values.Skip(1), (a, b) => b - a).Where(change => change > 0).Order()];
        int falls = values.Zip(values.Skip(1), (a, b) => b < a).Count(isFall => isFall);
        if (rises.Length + falls == 0)
        {
            return null;
        }

        // A few rising values prove nothing, unless they are huge beside their rise.
        double level = values.Order().ElementAt(values.Length / 2), rise = rises.Length > 0 ? rises[rises.Length / 2] : double.MaxValue;
        return (rises.Length >= 6 * falls + 6 && rise < 0.5 * level)
            || (rises.Length > 1.5 * falls && rise < 0.002 * level) || (falls == 0 && rise < 0.02 * level);
    }

    /// <summary>A header may carry the meter's number beside its unit, and is a measure all the same.</summary>
    private static bool IsOnlyIdentified(string name) => name.Count(char.IsDigit) >= 8;
}
