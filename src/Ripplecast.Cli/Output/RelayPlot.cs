using NodaTime;
using Ripplecast.Relays.Identification;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace Ripplecast.Cli.Output;

/// <summary>
/// Draws each relay as a map of days by hours. Night tariffs and street lights are easy to recognise on it.
/// </summary>
internal static class RelayPlot
{
    private const int MostRelays = 48,
        MostDays = 62,
        CellsPerHour = 12,
        Columns = 3;

    public static void Save(GridReport report, DateTimeZone zone, string path)
    {
        if (report.Relays.Count == 0)
        {
            throw new InputException("no relay has switched in these telegrams, so there is nothing to draw");
        }

        var last = report.Until!.Value.InZone(zone).Date;
        var days = new DateInterval(
            LocalDate.Max(report.From!.Value.InZone(zone).Date, last.PlusDays(1 - MostDays)),
            last
        ).ToList();
        var figure = new Figure(Math.Min(Columns, report.Relays.Count));
        foreach (var relay in report.Relays.Take(MostRelays))
        {
            var plot = figure.Panel(
                relay.IsYours ? $"{relay.Name}: yours, {relay.StepKw:F1} kW" : relay.Name,
                $"Hour ({zone.Id})",
                ""
            );
            var map = plot.Add.Heatmap(States(relay, days, zone, report.Until.Value));
            var color = relay.IsYours ? Figure.Orange : Figure.Blue;
            map.Colormap = new ScottPlot.Colormaps.Custom([color.Lighten(0.88), color]);
            map.ManualRange = new ScottPlot.Range(0, 1);
            map.Rectangle = new CoordinateRect(0, 24, -days.Count, 0);
            Label(plot, days);
        }

        figure.Save(path);
    }

    /// <summary>Gives 1 for on, 0 for off, and NaN while the state is unknown.</summary>
    private static double[,] States(FoundRelay relay, List<LocalDate> days, DateTimeZone zone, Instant until)
    {
        var changes = relay.First is { } first ? [first, .. relay.Switches] : relay.Switches;
        var states = new double[days.Count, 24 * CellsPerHour];
        int passed = 0;
        for (int day = 0; day < days.Count; day++)
        {
            for (int cell = 0; cell < states.GetLength(1); cell++)
            {
                var time = days[day]
                    .AtMidnight()
                    .PlusMinutes(cell * 60 / CellsPerHour)
                    .InZoneLeniently(zone)
                    .ToInstant();
                while (passed < changes.Count && changes[passed].Time <= time)
                {
                    passed++;
                }

                states[day, cell] =
                    passed == 0 || time > until ? double.NaN
                    : changes[passed - 1].On ? 1
                    : 0;
            }
        }

        return states;
    }

    private static void Label(Plot plot, List<LocalDate> days)
    {
        const int mostLabelledDays = 10;
        var labelled = days.Index()
            .Where(day => days.Count <= mostLabelledDays || day.Item.DayOfWeek == IsoDayOfWeek.Monday);
        plot.Axes.Left.TickGenerator = new NumericManual([
            .. labelled.Select(day => new Tick(-day.Index - 0.5, day.Item.ToString("ddd d MMM", null))),
        ]);
        plot.Axes.Bottom.TickGenerator = new NumericFixedInterval(6);
        plot.Axes.SetLimits(0, 24, -days.Count, 0);
        plot.HideGrid();
    }
}
