using NodaTime;
using Ripplecast.Cli.Output;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Portfolios;
using Ripplecast.Metering.Files;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Cli.Forecasts;

/// <summary>Who counts in a total.</summary>
/// <param name="Meters">The number of meters that count.</param>
/// <param name="Late">The number of those whose load ends before the newest.</param>
/// <param name="Left">The meters that have been silent for too long.</param>
/// <param name="WithoutLoad">The meters that have no load before the origin.</param>
internal sealed record PortfolioMembers(
    int Meters,
    int Late,
    IReadOnlyList<string> Left,
    IReadOnlyList<string> WithoutLoad
);

/// <summary>Forecasts the total of a file's meters.</summary>
internal static class TotalForecast
{
    /// <summary>A note names this many meters. The JSON output names all.</summary>
    private const int MostNamed = 20;

    /// <exception cref="InputException">No meter has load to learn from, or their hours begin differently.</exception>
    public static ForecastResult Of(IReadOnlyList<CompactMeter> all, ForecastRequest request)
    {
        var grid = CommonGrid(all);
        var cutoff = request.Cutoff(grid);
        var ends = all.ToDictionary(meter => meter, meter => meter.LoadUntil(cutoff));
        var newest = ends.Values.Max() ?? throw request.NothingToLearn(grid);
        var present = all.Where(meter => newest - ends[meter] <= Portfolio.LeftAfter).ToList();

        var (origin, horizon) = request.Span(grid, newest);
        var portfolio = new Portfolio(request.Calendar, request.Options, request.WeatherError, origin, horizon);
        var weather = new SharedWeather(present, newest - Portfolio.LeftAfter);
        bool[] areCounted = Terminal.InParallel($"Forecasting {present.Count} meters", present, meter =>
            portfolio.Add(weather.FillIn(meter)) is not null
        );
        if (portfolio.Meters == 0)
        {
            throw request.NothingToLearn(grid);
        }

        var counted = present.Where((_, i) => areCounted[i]).ToList();
        var left = all.Where(meter => newest - ends[meter] > Portfolio.LeftAfter).ToList();
        var members = new PortfolioMembers(
            counted.Count,
            counted.Count(meter => ends[meter] < newest),
            left.ConvertAll(meter => meter.Name),
            [.. all.Except(counted).Except(left).Select(meter => meter.Name)]
        );
        var forecast = portfolio.Forecast();
        var notes = Notes(members, origin, newest, present.First(meter => ends[meter] == newest).Name);
        forecast = forecast with { Notes = [.. forecast.Notes, .. notes, .. weather.Notes(forecast)] };
        var sums = TotalHistory.Of(counted, new Interval(origin - PeriodForecast.Memory, origin));
        var pattern = TotalHistory.PatternOf(sums.Select(sum => sum.Hour), request.Calendar);
        var whole = sums.Where(sum => sum.IsWhole).Select(sum => sum.Hour);
        return request.ResultOf("", forecast, pattern, whole, () =>
            whole.Select(hour => new LoadHour(hour.Start, hour.LoadKw))
        ) with
        {
            Portfolio = members,
        };
    }

    public static HourGrid CommonGrid(IReadOnlyList<CompactMeter> meters) =>
        meters.FirstOrDefault(meter => meter.Grid != meters[0].Grid) is { } other
            ? throw new InputException(
                $"the hours of '{meters[0].Name}' and '{other.Name}' begin at different minutes, "
                    + "so they cannot be added up"
            )
            : meters[0].Grid;

    private static IEnumerable<string> Notes(
        PortfolioMembers members,
        Instant origin,
        Instant newest,
        string newestName
    )
    {
        if (members.Left.Count > 0)
        {
            yield return $"These meters have been silent for more than {Portfolio.LeftAfter.Days} days, "
                + $"and do not count: {Named(members.Left)}.";
        }

        // One meter whose dates lie ahead looks the same as a portfolio that most customers have left.
        if (members.Left.Count > members.Meters)
        {
            yield return $"Most meters have left, because the load of '{newestName}' runs until {Json.Stamp(newest)}. "
                + "If its dates are wrong, remove that meter or set --at.";
        }

        if (members.WithoutLoad.Count > 0)
        {
            yield return "These meters have no load before the forecast, "
                + $"and do not count: {Named(members.WithoutLoad)}.";
        }

        if (members.Late > 0)
        {
            yield return $"Meters that are late are forecast across their gaps: {members.Late} of {members.Meters}.";
        }

        var gap = origin - newest;
        if (gap >= Duration.FromDays(1))
        {
            yield return $"The last {gap.TotalHours:0} hours before the forecast are missing.";
        }
    }

    private static string Named(IReadOnlyList<string> names) =>
        string.Join(", ", names.Take(MostNamed))
        + (names.Count > MostNamed ? $" and {names.Count - MostNamed} more, which --format json lists" : "");
}
