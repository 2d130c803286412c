using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Relays;

/// <summary>All of a meter's relays.</summary>
internal sealed class RelayInputs
{
    private readonly SortedList<string, RelayLoad> _relays = new(StringComparer.Ordinal);

    public IReadOnlyDictionary<string, double> Kw => _relays.ToDictionary(relay => relay.Key, relay => relay.Value.Kw);

    public RelayLoad this[string name] =>
        _relays.TryGetValue(name, out var relay) ? relay : _relays[name] = new RelayLoad();

    /// <summary>
    /// Learns an hour. Returns the load that is explained by the relays' departures from their first day's times.
    /// </summary>
    /// <param name="shares">
    /// The share of the hour for each relay whose state is known. Other relays are assumed to follow their schedule.
    /// </param>
    /// <param name="loadKw">The hour's load, or NaN.</param>
    /// <param name="predictions">Receives the departure that was expected at each lead.</param>
    public double Learn(
        in Hour hour,
        IReadOnlyDictionary<string, double>? shares,
        double loadKw,
        Span<double> predictions
    )
    {
        foreach (string name in shares?.Keys ?? [])
        {
            _ = this[name];
        }

        double departureKw = 0;
        Span<double> departures = stackalloc double[_relays.Count];
        for (int i = 0; i < _relays.Count; i++)
        {
            var relay = _relays.GetValueAtIndex(i);
            departureKw += departures[i] = relay.DepartureKw(
                hour,
                ShareOf(i, shares) ?? relay.ExpectedShare(hour, hour.LocalIndex - 1)
            );
            for (int lead = 0; lead < Leads.Count && relay.Kw != 0; lead++)
            {
                predictions[lead] += relay.DepartureKw(
                    hour,
                    relay.ExpectedShare(hour, hour.LocalIndex - Leads.Hours[lead])
                );
            }
        }

        for (int i = 0; i < _relays.Count; i++)
        {
            if (ShareOf(i, shares) is { } share)
            {
                _relays.GetValueAtIndex(i).Learn(hour, share, loadKw - departureKw + departures[i]);
            }
        }

        return departureKw;
    }

    /// <summary>Adds the expected departures back, and moves all of the relays' load into its own part.</summary>
    public LoadParts AddTo(LoadParts parts, in Hour hour, long asOfLocalIndex)
    {
        for (int i = 0; i < _relays.Count; i++)
        {
            var relay = _relays.GetValueAtIndex(i);
            double share = relay.ExpectedShare(hour, asOfLocalIndex),
                controlledKw = relay.Kw * share;
            parts = parts with
            {
                Calendar = parts.Calendar + relay.DepartureKw(hour, share) - controlledKw,
                Relays = parts.Relays + controlledKw,
            };
        }

        return parts;
    }

    private double? ShareOf(int relay, IReadOnlyDictionary<string, double>? shares) =>
        shares?.TryGetValue(_relays.GetKeyAtIndex(relay), out double share) == true && double.IsFinite(share)
            ? share
            : null;
}
