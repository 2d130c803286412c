using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Meters;

/// <summary>A register with its row's id and its newest reading.</summary>
internal sealed class RegisterState(long id, Register register)
{
    public long Id => id;

    public Register Register => register;

    public Reading Newest { get; set; }
}

/// <summary>
/// What the service holds about one meter. The inbox adds work to it and the forecasting loop takes that away, under its lock.
/// </summary>
internal sealed class Meter(long id, string name, MeterSettings entry)
{
    /// <summary>A register that has been silent for longer than this no longer holds up the others.</summary>
    private const long PatienceMs = 65 * 60_000;

    private readonly Lock _gate = new();
    private Instant? _changedFrom;

    public long Id => id;

    public string Name => name;

    public MeterSettings Entry => entry;

    /// <summary>Replaced whole when one is added, so it can be read without the lock.</summary>
    public IReadOnlyList<RegisterState> Registers { get; set; } = [];

    /// <summary>Since the service started.</summary>
    public SkipCounts Skips { get; } = new();

    /// <summary>The earliest reading that the hours do not reflect, as stored. Changed only under the database's write lock.</summary>
    public long? UnbookedFromMs { get; set; }

    /// <summary>The earliest reading that has come since booking last began, likewise.</summary>
    public long? FreshFromMs { get; set; }

    /// <summary>Set when a reading may have completed or corrected an hour.</summary>
    public bool IsDue { get; set; }

    public MeterModel? Model { get; set; }

    /// <summary>Null until the first forecast of this run.</summary>
    public MeterDigest? Digest { get; set; }

    /// <summary>The hour in which it was last worked on.</summary>
    public Instant? RenewedFor { get; set; }

    public long NewestMs => Registers.Select(register => register.Newest.TimeMs).DefaultIfEmpty().Max();

    /// <summary>Up to when every lively register has reported. A later hour may still change, and relearning is dear.</summary>
    public long SettledMs =>
        Registers.Select(register => register.Newest.TimeMs).Where(timeMs => timeMs >= NewestMs - PatienceMs).DefaultIfEmpty().Min();

    /// <summary>The power that it last reported, if that was in the last quarter of an hour.</summary>
    public double? PowerKw(Instant now) => Registers.Where(register => register.Register.Quantity == Quantity.PowerKw
        && now.ToUnixTimeMilliseconds() - register.Newest.TimeMs < 15 * 60_000
        && !double.IsNaN(register.Newest.Value)).ToList() is [_, ..] parts
        ? parts.Sum(part => part.Newest.Value)
        : null;

    /// <summary>Says that hours, weather or relays have changed from an instant on.</summary>
    public void MarkChanged(Instant from, bool renews = true)
    {
        lock (_gate)
        {
            _changedFrom = Instant.Min(from, _changedFrom ?? from);
            IsDue |= renews;
        }
    }

    public Instant? TakeChanged()
    {
        lock (_gate)
        {
            (var from, _changedFrom) = (_changedFrom, null);
            return from;
        }
    }
}
