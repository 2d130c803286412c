using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service.Storage;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// A meter's forecaster, fed from the stored hours. It is never stored itself: the same hours always build the same
/// model, so a restart changes nothing, and there is no state that could be damaged.
/// </summary>
internal sealed class MeterModel(MeterContext meter)
{
    public const int Horizon = 168;

    private readonly Forecaster _forecaster = NewForecaster(meter);
    private LearnableHours _learnable = new() { TakesEstimates = meter.Entry.HasFleet };

    /// <summary>The end of the last hour that was learnt.</summary>
    public Instant? LearntUntil { get; private set; }

    /// <summary>For a meter that has no whole hour yet: a typical day, at the level of its first readings.</summary>
    public static ForecastView FirstForecast(MeterContext meter, double presentKw, Instant now)
    {
        var thisHour = meter.Grid.StartOf(now);
        var forecaster = new Forecaster(meter.Site.Settings.Calendar);
        forecaster.Learn(new LoadHour(thisHour - Clocks.Hour, presentKw));
        return ForecastView.Of(forecaster.Forecast(thisHour, Horizon), forecaster.RelayKw) with
        {
            Notes = ["Warming up: there is no whole hour yet, so this is a typical day at the level of the first readings."],
        };
    }

    /// <summary>Learns the stored hours that are new to it, over by the clock, and settled.</summary>
    /// <returns>For history that the service has not forecast itself, what it would have said each day ahead.</returns>
    public async Task<List<Prediction>> CatchUpAsync(Instant now, long settledMs)
    {
        var hours = await meter.Store.HoursAsync(meter.Name, LearntUntil ?? Clocks.Beginning, meter.Grid.StartOf(now));
        if (hours is [.., var newest] && newest.Hour.Start.ToUnixTimeMilliseconds() < meter.State.NewestMs)
        {
            hours.RemoveAll(one => (one.Hour.Start + Clocks.Hour).ToUnixTimeMilliseconds() > settledMs);
        }

        if (hours.Count == 0)
        {
            return [];
        }

        var predicted =
            await meter.Store.PredictedHoursAsync(meter.Name, Instant.Max(now - TrackRecord.Span, LearntUntil ?? Clocks.Beginning));
        var steps = new Dictionary<string, List<RelayStep>>();
        foreach (string relay in meter.Entry.Relays)
        {
            steps[relay] = await meter.Store.StepsAsync(meter.Name, relay);
        }

        var replayed = new List<Prediction>();
        var learnable = _learnable;
        foreach (var (hour, _) in hours)
        {
            if (learnable.LoadKw(hour) is not double.NaN and var loadKw)
            {
                // The hours of a gap are passed too, for their weather and relays.
                var first = Instant.Max(LearntUntil ?? hour.Start, hour.Start - Duration.FromHours(Horizon));
                for (var start = first; start <= hour.Start; start += Clocks.Hour)
                {
                    replayed.AddRange(predicted.Contains(start) ? [] : Replay(start, now));
                    Learn(start, start == hour.Start ? loadKw : double.NaN, steps);
                }

                _learnable = learnable;
            }
        }

        return replayed;
    }

    /// <summary>From the present hour on; null while nothing has been learnt.</summary>
    public ForecastView? Forecast(Instant now) => _forecaster.HoursLearnt == 0
        ? null
        : ForecastView.Of(_forecaster.ForecastIn(meter.Site.Weather.At, meter.Grid.StartOf(now), Horizon), _forecaster.RelayKw);

    private static Forecaster NewForecaster(MeterContext meter) => new(
        meter.Site.Settings.Calendar,
        Declarations.Parse(meter.State.Marks.PeriodsJson).AddTo(meter.Entry.Forecast, meter.Site.Settings.Zone));

    private IEnumerable<Prediction> Replay(Instant start, Instant now) =>
        _forecaster.HoursLearnt >= Horizon && now - start < TrackRecord.Span && start.InZone(meter.Site.Settings.Zone).Hour == 0
            ? _forecaster.ForecastIn(meter.Site.Weather.At, start, 24).Hours
                .Where(hour => hour.Time < now)
                .Select(hour => new Prediction(hour.Time, hour.Mean, hour.Quantile(0.1), hour.Quantile(0.9)))
            : [];

    private void Learn(Instant start, double loadKw, Dictionary<string, List<RelayStep>> steps)
    {
        Dictionary<string, double>? shares = null;
        foreach (var (relay, measured) in steps)
        {
            if (meter.Site.Relays.ShareOf(relay, start) is { } share)
            {
                // Only steps that were surely stored by the time this hour was first learnt, so that relearning gives the same.
                var known = measured.Take(measured.FindLastIndex(step => step.Time <= start - Clocks.Hour) + 1);
                _forecaster.SetRelayKw(relay, SwitchingStep.Estimate(known.Select(step => step.Kw)));
                shares ??= [];
                shares[relay] = share;
            }
        }

        _forecaster.Learn(new LoadHour(start, loadKw) { RelayShares = shares }.In(meter.Site.Weather.At(start)));
        LearntUntil = start + Clocks.Hour;
    }
}
