using NodaTime;
using Ripplecast.Metering.Feeds;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Monitoring;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>The outcome of storing some readings.</summary>
public sealed class IntakeResult
{
    public int Stored { get; set; }

    public List<Skip> Skips { get; } = [];

    /// <summary>True if one of the readings may have completed or corrected an hour.</summary>
    public bool TouchesHours { get; set; }
}

/// <summary>Dates a meter's readings and stores them. Readings that cannot be dated yet wait in the store.</summary>
internal sealed class ReadingIntake(MeterContext meter, MeterOffers offers)
{
    /// <summary>A wildcard for parts must not let a stray publisher grow a meter without bound.</summary>
    private const int MostRegisters = 48;

    /// <summary>This is two days of three values a second.</summary>
    private const int MostWaiting = 520_000;

    /// <summary>Two readings of the clock may differ by this much without any step.</summary>
    private const long JitterMs = 1000;

    /// <summary>Home Assistant sends a state first and its new unit right after.</summary>
    private const long UnitLagMs = 2000;

    /// <summary>
    /// If the service was down for longer, the last power value of a report-on-change sensor may have ended unnoticed.
    /// </summary>
    private const long LongestUnwatchedMs = 30 * 60_000;

    private readonly Dictionary<Register, (FeedReading Found, long ArrivalMs)> _lastHeard = [];

    /// <summary>For each register, the first reading that the clock has dated in its present era.</summary>
    public Dictionary<Register, long> DatedFromMs { get; } = [];

    private FeedMapping Mapping => meter.Mapping!;

    public async Task<IntakeResult> TakeAsync(IReadOnlyList<FeedResult> messages, ClockState clock)
    {
        var batch = new Batch(meter.State, clock);
        var heard = new Dictionary<Register, (FeedReading Found, long ArrivalMs)>(_lastHeard);
        foreach (var message in messages)
        {
            List<(FeedReading Found, long ArrivalMs)> arrived =
            [
                .. message.Readings.Select(found => (found, message.ArrivalMs)),
            ];
            if (message.UnitSymbol is { } symbol && symbol != batch.State.Metadata.UnitSymbol)
            {
                batch.State = batch.State with { Metadata = batch.State.Metadata with { UnitSymbol = symbol } };
                arrived.AddRange(heard.Values.Where(last => message.ArrivalMs - last.ArrivalMs <= UnitLagMs));
            }

            if (await IsBackdatedAsync(message, batch.State))
            {
                batch.Result.Skips.AddRange(message.Readings.Select(_ => Skip.BadTime));
                continue;
            }

            long earliestMs = arrived.Select(one => one.ArrivalMs).DefaultIfEmpty(message.ArrivalMs).Min();
            batch.State = await UnitScales.RecordAsync(
                meter,
                batch.State,
                batch.Change,
                earliestMs + clock.OffsetMs - JitterMs
            );
            foreach (var (found, arrivalMs) in arrived)
            {
                EndUnwatchedHold(batch, found, isFirst: !heard.ContainsKey(found.Register));
                heard[found.Register] = (found, arrivalMs);
                await AdmitConvertedAsync(batch, found, arrivalMs);
            }

            batch.Result.Skips.AddRange(message.Skips);
        }

        await SaveAsync(batch);
        foreach (var (register, last) in heard.Where(one => meter.State.Newest.ContainsKey(one.Key)))
        {
            _lastHeard[register] = last;
        }

        return batch.Result;
    }

    /// <summary>Checks the waiting readings again, and stores those that can be dated now.</summary>
    public async Task<IntakeResult> ReleaseAsync(ClockState clock)
    {
        var batch = new Batch(meter.State with { WaitingCount = 0 }, clock);
        batch.Change.ClearsWaiting = true;
        foreach (var waiting in await meter.Store.WaitingAsync(meter.Name))
        {
            // A reading of an earlier run has no usable arrival time, so it needs its own timestamp.
            bool isOurs = waiting.Run == meter.Site.Clock.Run;
            if (isOurs || waiting.Found.IsStamped)
            {
                await AdmitAsync(batch, waiting.Found, isOurs ? waiting.ArrivalMs : 0);
            }
            else
            {
                batch.Result.Skips.Add(Skip.BadTime);
            }
        }

        await SaveAsync(batch);
        return batch.Result;
    }

    /// <summary>
    /// Detects a device whose clock has fallen back. Its counter is higher than a stored reading of a later time.
    /// </summary>
    private async Task<bool> IsBackdatedAsync(FeedResult message, MeterState state)
    {
        foreach (
            var (register, reading, _) in message.Readings.Where(found => TimestampRules.HasPresentValue(found, state))
        )
        {
            var later = await meter.Store.ReadingAfterAsync(meter.Name, register, reading.TimeMs)
                ?? state.Newest[register];
            var same = await meter.Store.ReadingBeforeAsync(meter.Name, register, reading.TimeMs + 1);
            if (later.Value < reading.Value && same != reading)
            {
                return true;
            }
        }

        return false;
    }

    private void EndUnwatchedHold(Batch batch, FeedReading found, bool isFirst)
    {
        if (
            isFirst
            && !found.IsStamped
            && found.Register.Quantity == Quantity.PowerKw
            && Mapping.LongestHoldMs is not null
            && batch.State.Newest.TryGetValue(found.Register, out var last)
            && last.TimeMs > 0
            && batch.Clock.OffsetMs - last.TimeMs > LongestUnwatchedMs
        )
        {
            batch.Add(found.Register, new Reading(last.TimeMs + 1, Reading.NoValue), meter.Grid);
        }
    }

    private async Task AdmitConvertedAsync(Batch batch, FeedReading found, long arrivalMs)
    {
        double value = found.Reading.Value;
        value *=
            value == Reading.NoValue ? 1 : Mapping.Correction(found.Register.Quantity, batch.State.Metadata.UnitSymbol);
        if (double.IsNaN(value))
        {
            batch.Result.Skips.Add(Skip.WrongUnit);
            return;
        }

        // A reading that comes late, or again, must have the unit of its neighbours until the user answers the offer.
        if (found.IsStamped && value != Reading.NoValue)
        {
            value /= offers.OpenFactorAt(found.Register.Quantity, found.Reading.TimeMs);
        }

        await AdmitAsync(batch, found with { Reading = found.Reading with { Value = value } }, arrivalMs);
    }

    private async Task AdmitAsync(Batch batch, FeedReading found, long arrivalMs)
    {
        var (register, reading, isStamped) = found;
        if (batch.State.Newest.Count >= MostRegisters && !batch.State.Newest.ContainsKey(register))
        {
            batch.Result.Skips.Add(Skip.TooManyMeters);
            return;
        }

        long wallMs = arrivalMs + batch.Clock.OffsetMs;
        long newestMs = batch.State.Newest.GetValueOrDefault(register).TimeMs;
        reading = isStamped
            ? reading
            : reading with
            {
                TimeMs = newestMs - wallMs is > 0 and < JitterMs ? newestMs : wallMs,
            };
        var verdict = isStamped
            ? TimestampRules.OfStamped(reading, wallMs, batch.Clock, batch.State)
            : await JudgeUnstampedAsync(reading.TimeMs, newestMs, batch.Clock);
        if (verdict == TimestampVerdict.Store)
        {
            batch.Add(register, reading, meter.Grid);
            if (!isStamped)
            {
                batch.DatedFromMs.Add((register, reading.TimeMs));
            }
        }
        else if (verdict == TimestampVerdict.Wait && batch.State.WaitingCount < MostWaiting)
        {
            batch.Change.Waiting.Add(new WaitingReading(found, meter.Site.Clock.Run, arrivalMs));
            batch.State = batch.State with { WaitingCount = batch.State.WaitingCount + 1 };
        }
        else
        {
            batch.Result.Skips.Add(Skip.BadTime);
        }
    }

    private async Task<TimestampVerdict> JudgeUnstampedAsync(long timeMs, long newestMs, ClockState clock)
    {
        if (!clock.IsTrusted)
        {
            return TimestampVerdict.Wait;
        }

        return await IsOnRecordAsync(timeMs, newestMs) ? TimestampVerdict.BadTime : TimestampVerdict.Store;
    }

    /// <summary>
    /// True if a time has been recorded already. The service's clock must not date a new reading into such a time.
    /// </summary>
    private async Task<bool> IsOnRecordAsync(long timeMs, long newestMs)
    {
        if (timeMs >= newestMs)
        {
            return false;
        }

        var start = Instant.FromUnixTimeMilliseconds(meter.Grid.StartOf(timeMs));
        return timeMs < meter.State.Metadata.KeptFromMs
            || newestMs - timeMs < HourGrid.HourMs
            || (await meter.Store.HoursAsync(meter.Name, start, start + Clocks.Hour)).Exists(hour =>
                hour.Hour.Quality == HourQuality.Measured
            );
    }

    private async Task SaveAsync(Batch batch)
    {
        batch.Result.Stored = await meter.SaveAsync(batch.Change, batch.State);
        batch.Result.Skips.AddRange(
            Enumerable.Repeat(Skip.Duplicate, batch.Change.Readings.Count - batch.Result.Stored)
        );
        foreach (var (register, timeMs) in batch.DatedFromMs)
        {
            DatedFromMs.TryAdd(register, timeMs);
        }
    }

    /// <summary>The readings of one transaction, and the meter's state after them.</summary>
    private sealed class Batch
    {
        private readonly Dictionary<Register, Reading> _newest;

        public Batch(MeterState state, ClockState clock)
        {
            _newest = new(state.Newest);
            State = state with { Newest = _newest };
            Clock = clock;
        }

        public MeterState State { get; set; }

        public ClockState Clock { get; }

        public MeterChange Change { get; } = new();

        public IntakeResult Result { get; } = new();

        public List<(Register Register, long TimeMs)> DatedFromMs { get; } = [];

        public void Add(Register register, Reading reading, HourGrid grid)
        {
            var newest = _newest.GetValueOrDefault(register);
            Change.Readings.Add((register, reading));
            Result.TouchesHours |= grid.CanChangeHours(newest.TimeMs, reading.TimeMs);
            _newest[register] = reading.TimeMs >= newest.TimeMs ? reading : newest;
            if (!(State.Metadata.PendingFromMs <= reading.TimeMs))
            {
                State = State with { Metadata = State.Metadata with { PendingFromMs = reading.TimeMs } };
            }
        }
    }
}
