using System.Text.Json;
using NodaTime;
using Ripplecast.Metering.Hours;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>Something that the service can do with a meter's earlier hours, if the user wants it.</summary>
public enum Offer
{
    /// <summary>Applies a corrected unit or scale to the hours before the correction.</summary>
    Unit,

    /// <summary>Takes over the history of a removed meter that had the same name.</summary>
    History,
}

/// <summary>
/// Notices the changes of a meter's entry that leave its earlier hours in doubt. Only the user knows what is right, so
/// nothing changes until an offer is accepted.
/// </summary>
internal sealed class MeterOffers(MeterContext meter)
{
    /// <summary>Two scales that differ by less are the same.</summary>
    private const double Rounding = 1e-9;

    /// <summary>
    /// A counter's own growth hides a smaller factor, so its readings cannot show who has changed the unit.
    /// </summary>
    private const double LeastVisibleDecades = 0.9;

    /// <summary>The hours just after the oldest reading cannot be calculated as well as they were.</summary>
    private const long EdgeMs = 2 * HourGrid.HourMs;

    /// <summary>The open offers, each with its reason.</summary>
    public IEnumerable<(Offer Offer, Notice Reason)> Open
    {
        get
        {
            var stored = Stored;
            if (stored.Corrections.FindLast(correction => !IsOne(HourFactor(correction))) is { } last)
            {
                yield return (
                    Offer.Unit,
                    new UnitCorrected(Instant.FromUnixTimeMilliseconds(last.UntilMs - 1), HourFactor(last))
                );
            }

            if (meter.Predecessor is { } predecessor && predecessor.Name != stored.AnsweredPredecessor)
            {
                yield return (Offer.History, new HistorySetApart(predecessor.Name, predecessor.Topic));
            }
        }
    }

    private StoredOffers Stored =>
        meter.State.Metadata.OffersJson is { } json ? JsonSerializer.Deserialize<StoredOffers>(json)! : new([], null);

    private Register? Counter =>
        meter
            .State.Newest.Keys.Where(register => register.Quantity != Quantity.PowerKw)
            .OrderBy(register => register.Quantity)
            .Cast<Register?>()
            .FirstOrDefault();

    /// <summary>The factor by which accepting the offer would multiply a reading of a given time.</summary>
    public double OpenFactorAt(Quantity quantity, long timeMs)
    {
        if (
            meter.State.Metadata.OffersJson is null
            || Stored.Corrections.Find(one => timeMs < one.UntilMs) is not { } correction
        )
        {
            return 1;
        }

        return quantity == Quantity.PowerKw ? correction.PowerFactor : correction.CounterFactor;
    }

    /// <summary>Compares the entry's scales with those by which the stored readings were converted.</summary>
    public async Task FollowMappingAsync()
    {
        var before = meter.State.Metadata;
        if (meter.Mapping is not { } mapping || before.CounterScale is not { } counterScale)
        {
            return;
        }

        double counterFactor = mapping.CounterScale(before.UnitSymbol) / counterScale;
        double powerFactor = mapping.PowerScale / (before.PowerScale ?? mapping.PowerScale);
        if (IsOne(counterFactor) && IsOne(powerFactor))
        {
            return;
        }

        // If the device had changed its unit first, its readings are converted already, and the user only follows it.
        long untilMs = meter.State.NewestMs + 1;
        var stored = Stored;
        if (meter.State.NewestMs > 0 && stored.Corrections.LastOrDefault()?.UntilMs != untilMs)
        {
            stored.Corrections.Add(new Correction(untilMs, 1, 1));
            if (!IsOne(counterFactor))
            {
                counterFactor /= await DetectedFactorAsync(untilMs);
            }
        }

        var change = new MeterChange();
        var next = await UnitScales.RecordAsync(meter, meter.State, change, long.MaxValue);
        await meter.SaveAsync(
            change,
            next.Metadata with
            {
                OffersJson = Write(Multiplied(stored, counterFactor, powerFactor)),
            }
        );
    }

    /// <summary>
    /// Withdraws a counter's correction if its next reading continues the old ones. The device has then changed its
    /// unit together with the entry, and the earlier hours are right.
    /// </summary>
    public async Task CheckAgainstReadingsAsync()
    {
        if (meter.State.Metadata.OffersJson is null)
        {
            return;
        }

        var stored = Stored;
        if (
            stored.Corrections is not [.., { IsChecked: false } last]
            || Counter is not { } counter
            || await meter.Store.ReadingAfterAsync(meter.Name, counter, last.UntilMs - 1) is not { } after
        )
        {
            return;
        }

        var before = await meter.Store.ReadingBeforeAsync(meter.Name, counter, last.UntilMs);
        double jumpDecades = Math.Log10(
            after.Value / (before?.Value * await DetectedFactorAsync(last.UntilMs)) ?? double.NaN
        );
        double factorDecades = Math.Log10(last.CounterFactor);
        bool continues =
            Math.Abs(factorDecades) > LeastVisibleDecades
            && Math.Abs(jumpDecades) < Math.Abs(jumpDecades - factorDecades);

        stored.Corrections[^1] = last with { IsChecked = true };
        await SaveAsync(new MeterChange(), continues ? Multiplied(stored, 1 / last.CounterFactor, 1) : stored);
    }

    /// <summary>Returns false if the offer is not open.</summary>
    public async Task<bool> AnswerAsync(Offer offer, bool accepts)
    {
        if (!Open.Any(open => open.Offer == offer))
        {
            return false;
        }

        if (offer == Offer.History)
        {
            var hours = accepts
                ? await meter.Store.HoursAsync(meter.Predecessor!.Name, Clocks.Beginning, Clocks.End)
                : [];
            var history = new PendingImport(meter.Predecessor!, hours.ConvertAll(recorded => recorded.Hour));
            var (change, _, _) = await ImportChange.OfAsync(meter.Store, meter.Name, meter.State, history);
            await SaveAsync(change, Stored with { AnsweredPredecessor = meter.Predecessor!.Name });
        }
        else if (accepts)
        {
            await RescaleAsync();
        }
        else
        {
            await SaveAsync(new MeterChange(), Stored with { Corrections = [] });
        }

        return true;
    }

    private static bool IsOne(double factor) => Math.Abs(factor - 1) < Rounding;

    /// <summary>Uses the default JSON options, because ours round numbers.</summary>
    private static string Write(StoredOffers offers) => JsonSerializer.Serialize(offers);

    /// <summary>
    /// The corrections are dropped once they would change nothing, as after a mistake that was taken back.
    /// </summary>
    private static StoredOffers Multiplied(StoredOffers offers, double counterFactor, double powerFactor)
    {
        var corrections = offers.Corrections.ConvertAll(one =>
            one with
            {
                CounterFactor = one.CounterFactor * counterFactor,
                PowerFactor = one.PowerFactor * powerFactor,
            }
        );
        bool changesNothing = corrections.TrueForAll(one => IsOne(one.CounterFactor) && IsOne(one.PowerFactor));
        return offers with { Corrections = changesNothing ? [] : corrections };
    }

    /// <summary>Hours come from the counters if there are any.</summary>
    private double HourFactor(Correction correction) =>
        Counter is null ? correction.PowerFactor : correction.CounterFactor;

    /// <summary>The factor that the counter's readings just before a time have been found to need.</summary>
    private async Task<double> DetectedFactorAsync(long beforeMs)
    {
        var changes = Counter is { } counter ? await meter.Store.UnitChangesAsync(meter.Name, counter) : [];
        return changes.Where(change => change.TimeMs < beforeMs).Select(change => change.Factor).LastOrDefault(1);
    }

    private Task<int> SaveAsync(MeterChange change, StoredOffers offers) =>
        meter.SaveAsync(change, meter.State.Metadata with { OffersJson = Write(offers) });

    /// <summary>
    /// Multiplies the readings, and calculates their hours again. Hours whose readings have expired are multiplied
    /// themselves. The predictions go, because they were made in the old unit.
    /// </summary>
    private async Task RescaleAsync()
    {
        var stored = Stored;
        var metadata = meter.State.Metadata;
        long calculatedFromMs = meter.Grid.StartOf(metadata.KeptFromMs + EdgeMs);
        var change = new MeterChange
        {
            RemovedHours = new Interval(Instant.FromUnixTimeMilliseconds(calculatedFromMs), Clocks.End),
            RemovedResultsFrom = Clocks.Beginning,
        };
        long fromMs = 0;
        foreach (var correction in stored.Corrections)
        {
            change.Rescalings.Add(
                new Rescaling(
                    fromMs,
                    correction.UntilMs,
                    correction.CounterFactor,
                    correction.PowerFactor,
                    HourFactor(correction)
                )
            );
            fromMs = correction.UntilMs;
        }

        await meter.SaveAsync(
            change,
            metadata with
            {
                PendingFromMs = calculatedFromMs,
                OffersJson = Write(stored with { Corrections = [] }),
            }
        );
        await meter.ReloadAsync();
    }

    /// <summary>
    /// The factors that bring the readings since the previous correction to the entry's present scales.
    /// </summary>
    /// <param name="IsChecked">True once the first reading after it has been looked at.</param>
    private sealed record Correction(long UntilMs, double CounterFactor, double PowerFactor, bool IsChecked = false);

    /// <summary>This is the stored form, so members may only be added.</summary>
    private sealed record StoredOffers(List<Correction> Corrections, string? AnsweredPredecessor);
}
