using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>
/// Removes the series that look like a meter's load and are something else. A user can still name any of them.
/// </summary>
internal sealed class SeriesFilter(Evidence evidence, SeriesEnergies energies)
{
    /// <summary>
    /// Rows of sums or of counter readings are at least this many times rarer than the interval rows around them.
    /// </summary>
    private const int LeastIntervalsPerSum = 4;

    /// <summary>A house uses more than this share of its energy while its solar plant produces nothing.</summary>
    private const double LeastShareInDark = 0.02;

    /// <summary>The check needs at least this share of hours without solar production.</summary>
    private const double LeastShareOfDarkHours = 0.15;

    public void RemoveOthers(List<RawSeries> series)
    {
        RemoveForecasts(series);
        RemoveRowsOfSums(series);
        RemoveInverterPower(series);
    }

    private void RemoveForecasts(List<RawSeries> series)
    {
        var forecasts = series.FindAll(one => one.IsFlow && one.Name.Says(Concept.Forecast));
        var others = series.FindAll(one => one.IsFlow && !forecasts.Contains(one));
        bool IsMeasured(RawSeries one) => one.Name.Says(Concept.Measured);
        if (forecasts.Count == 0 || !others.Exists(one => one.Role != Role.Unknown || IsMeasured(one)))
        {
            return;
        }

        Remove(series, forecasts, new ForecastIsNoMeasurement());

        // A grid operator lists capacity and reserves as well, in the unit of the load.
        if (others.Exists(one => one.Role == Role.Net && IsMeasured(one)))
        {
            Remove(series, others.FindAll(one => one.Role == Role.Net && !IsMeasured(one)), new AnotherIsMeasured());
        }
    }

    private void RemoveRowsOfSums(List<RawSeries> series)
    {
        bool IsAmongIntervals(RawSeries one) =>
            series.Exists(other =>
                other.Column == one.Column
                && other.Values.Count() >= LeastIntervalsPerSum * one.Values.Count()
                && other.LooksLikeCounter() == false
            );
        bool SpansOtherRows(RawSeries one) =>
            series.Exists(other =>
                other.Column == one.Column
                && other.Role == one.Role
                && one.RowLengths?.UsualMs >= LeastIntervalsPerSum * other.RowLengths?.UsualMs
                && energies.ShareHours(one, other)
            );
        bool IsCalledSum(RawSeries one) => one.Category.Says(Concept.Counter) || one.Category.Says(Concept.Total);

        var sums = series.FindAll(one => SpansOtherRows(one) || (IsCalledSum(one) && IsAmongIntervals(one)));
        Remove(series, sums, new SumsAreNoIntervals());
    }

    /// <summary>An inverter logs its own power beside its yield, under names that give no direction.</summary>
    private void RemoveInverterPower(List<RawSeries> series)
    {
        if (series.Find(one => one.Role == Role.Generation) is not { } generation)
        {
            return;
        }

        var hours = energies.HoursOf(generation);
        var dark = hours.Where(hour => hour.FlowKw == 0).Select(hour => hour.Start).ToHashSet();
        bool FlowsOnlyWithYield(RawSeries one) =>
            energies.HoursOf(one) is var own
            && own.Where(hour => dark.Contains(hour.Start)).Sum(hour => hour.FlowKw)
                < LeastShareInDark * own.Sum(hour => hour.FlowKw);
        if (dark.Count >= LeastShareOfDarkHours * hours.Count)
        {
            var own = series.FindAll(one =>
                one.Role == Role.Net && !one.Name.Says(Concept.Import) && FlowsOnlyWithYield(one)
            );
            Remove(series, own, new InverterPowerIsNoLoad(generation.Name));
        }
    }

    private void Remove(List<RawSeries> series, List<RawSeries> removed, Notice reason)
    {
        if (removed.Count > 0)
        {
            series.RemoveAll(removed.Contains);
            evidence.Note(new SeriesLeftOut(reason, removed.ConvertAll(one => one.Name)), Ground.Said);
        }
    }
}
