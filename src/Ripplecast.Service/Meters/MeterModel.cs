using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Receiving;
using Ripplecast.Service.Storage;
using Ripplecast.Service.Weather;

namespace Ripplecast.Service.Meters;

/// <summary>
/// A meter's forecaster, fed from the stored hours. It is never stored itself: the same hours always build the same
/// model, so a restart changes nothing, and there is no state that could be damaged.
/// </summary>
internal sealed class MeterModel(Meter meter, ServiceSettings settings, WeatherBook weather, RelayBoard relays)
{
    public const int Horizon = 168;

    private readonly Forecaster _forecaster = new(settings.Calendar, meter.Entry.Forecast);

    /// <summary>The end of the last hour that was learnt.</summary>
    public Instant? LearntUntil { get; private set; }

    /// <summary>Learns the stored hours that are new to it and settled.</summary>
    /// <returns>For history that the service has not forecast itself, what it would have said each day ahead.</returns>
    public List<ForecastHour> CatchUp(Sql sql, Instant now)
    {
        var hours = sql.Hours(meter.Id, LearntUntil ?? Clocks.Beginning, Clocks.End).FindAll(hour => hour.Quality == HourQuality.Measured);
        if (hours is [.., var newest] && newest.Start.ToUnixTimeMilliseconds() < meter.NewestMs)
        {
            hours.RemoveAll(hour => (hour.Start + Clocks.Hour).ToUnixTimeMilliseconds() > meter.SettledMs);
        }

        var replayed = new List<ForecastHour>();
        var steps = meter.Entry.Relays.ToDictionary(relay => relay, relay => hours.Count > 0 ? sql.Steps(meter.Id, relay) : []);
        foreach (var hour in hours)
        {
            // The hours of a gap are passed too, for their weather and relays.
            for (var start = Instant.Max(LearntUntil ?? hour.Start, hour.Start - Duration.FromHours(Horizon)); start <= hour.Start; start +=
                Clocks.Hour)
            {
                if (_forecaster.HoursLearnt >= Horizon && now - start < TrackRecord.Span
                    && start.InZone(settings.Zone).Hour == 0 && !sql.HasClaim(meter.Id, start))
                {
                    replayed.AddRange(_forecaster.Forecast(start, 24, weather.At).Hours.Where(claim => claim.Time < now));
                }

                Learn(start, start == hour.Start ? hour.LoadKw : double.NaN, steps);
            }
        }

        return replayed;
    }

    /// <summary>From the present hour on; null while nothing has been learnt.</summary>
    public ForecastView? Forecast(Instant now) => _forecaster.HoursLearnt == 0 || LearntUntil is not { } learnt
        ? null
        : ForecastView.Of(_forecaster.Forecast(Instant.Max(settings.Grid.StartOf(now), learnt), Horizon, weather.At), _forecaster.RelayKw);

    private void Learn(Instant start, double loadKw, Dictionary<string, List<(Instant Time, double Kw)>> steps)
    {
        Dictionary<string, double>? shares = null;
        foreach (var (relay, measured) in steps)
        {
            // Only steps that were surely stored by the time this hour was first learnt, so that relearning gives the same.
            if (relays.ShareOf(relay, start) is { } share)
            {
                (shares ??= [])[relay] = share;
                int known = ~measured.BinarySearch((start - Clocks.Hour, double.MaxValue));
                _forecaster.SetRelayKw(relay, SwitchingStep.Estimate(measured.Take(known).Select(step => step.Kw)));
            }
        }

        _forecaster.Learn(new LoadHour(start, loadKw, weather.At(start)) { RelayShares = shares });
        LearntUntil = start + Clocks.Hour;
    }
}
