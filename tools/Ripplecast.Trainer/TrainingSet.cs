using NodaTime;
using Ripplecast.Forecasting;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Trainer;

/// <summary>
/// Builds the training series from the panel. It adds cases that the panel lacks: first weeks, new habits, portfolios,
/// strong weather effects and regular series.
/// </summary>
internal sealed class TrainingSet(int seed)
{
    private const int Day = 24,
        Week = 168;
    private const int YoungStartsPerMeter = 10,
        ChangesPerMeter = 5,
        PortfoliosPerSource = 4,
        ClimatesPerPortfolio = 5;
    private const int SimulatedSeries = 500,
        SimulatedWorkplaces = 300;

    private readonly Random _random = new(seed);
    private readonly SiteCalendar _nowhere = new(DateTimeZone.Utc);

    public IEnumerable<TrainingSeries> Build(List<PanelMeter> panel)
    {
        var portfolios = panel.GroupBy(meter => meter.Source).SelectMany(source => Portfolios([.. source])).ToList();
        foreach (var meter in panel.Concat(portfolios))
        {
            yield return new TrainingSeries(meter.Source, meter.Calendar, meter.Hours, 4 * Week, 9000);
            for (int i = 0; i < YoungStartsPerMeter; i++)
            {
                yield return new TrainingSeries(meter.Source, meter.Calendar, Excerpt(meter, 5 * Week), 0, 700);
            }

            for (int i = 0; i < ChangesPerMeter; i++)
            {
                yield return Changed(meter.Source, meter.Calendar, Excerpt(meter, _random.Next(6, 24) * Week));
                yield return Wild(meter.Source, meter.Calendar, Excerpt(meter, _random.Next(2, 10) * Week));
            }
        }

        // Grids are smooth and driven by the weather, and the panel has only one.
        var weathered = panel.Concat(Enumerable.Repeat(portfolios, ClimatesPerPortfolio).SelectMany(all => all));
        foreach (var meter in weathered.Where(meter => meter.Hours.Exists(hour => double.IsFinite(hour.TemperatureC))))
        {
            var hours = Weathered(meter.Hours);
            yield return new TrainingSeries(meter.Source, meter.Calendar, hours, 4 * Week, 2000);
            yield return new TrainingSeries(
                meter.Source,
                meter.Calendar,
                Excerpt(meter with { Hours = hours }, 5 * Week),
                0,
                700
            );
        }

        for (int i = 0; i < SimulatedWorkplaces; i++)
        {
            yield return new TrainingSeries("", _nowhere, Workplace(_random.Next(2, 6) * Week), 0, 500);
        }

        for (int i = 0; i < SimulatedSeries; i++)
        {
            yield return i % 2 == 0
                ? new TrainingSeries("", _nowhere, Regular(_random.Next(4, 12) * Week), 2 * Day, 400)
                : Changed("", _nowhere, Regular(_random.Next(6, 24) * Week));
            yield return Wild("", _nowhere, Regular(_random.Next(2, 10) * Week));
        }
    }

    private static double Scatter(IEnumerable<LoadHour> hours) =>
        MathNet.Numerics.Statistics.Statistics.StandardDeviation(
            hours.Select(hour => hour.LoadKw).Where(double.IsFinite)
        );

    private double Between(double least, double most) => double.Lerp(least, most, _random.NextDouble());

    private double LogBetween(double least, double most) => Math.Exp(Between(Math.Log(least), Math.Log(most)));

    private double Normal() => MathNet.Numerics.Distributions.Normal.Sample(_random, 0, 1);

    /// <summary>One in four has no weather, as many users have none.</summary>
    private List<LoadHour> Excerpt(PanelMeter meter, int hours)
    {
        hours = Math.Min(hours, meter.Hours.Count);
        bool hasWeather = _random.Next(4) > 0;
        return meter
            .Hours.GetRange(_random.Next(meter.Hours.Count - hours), hours)
            .ConvertAll(hour => hasWeather ? hour : new LoadHour(hour.Start, hour.LoadKw));
    }

    /// <summary>Sums of about half a source's meters, over the hours that they all have.</summary>
    private IEnumerable<PanelMeter> Portfolios(PanelMeter[] meters)
    {
        for (int i = 0; i < PortfoliosPerSource; i++)
        {
            _random.Shuffle(meters);
            var chosen = meters
                .Where(meter => Math.Abs((meter.Hours[0].Start - meters[0].Hours[0].Start).TotalDays) < 100)
                .Take(_random.Next(3, 15))
                .ToList();
            var sums = chosen
                .SelectMany(meter => meter.Hours)
                .GroupBy(hour => hour.Start)
                .Where(hour => hour.Count() == chosen.Count)
                .Select(hour => hour.First() with { LoadKw = hour.Sum(one => one.LoadKw) })
                .ToList();
            if (chosen.Count >= 3 && sums.Count > 12 * Week)
            {
                yield return meters[0] with
                {
                    Hours = sums,
                };
            }
        }
    }

    /// <summary>A new load comes or an old one goes: for some hours of most days, or all the time.</summary>
    private TrainingSeries Changed(string source, SiteCalendar calendar, List<LoadHour> hours)
    {
        bool goes = _random.Next(4) == 0,
            runsToday = true;
        int from = Math.Max(Day, hours.Count - _random.Next(2 * Week, 5 * Week));
        var (firstHour, length, kw) = Appliance(Scatter(hours));
        double shareOfDays = length == Day || _random.Next(2) == 0 ? 1 : Between(0.3, 1);
        var changed = new List<LoadHour>();
        foreach (var (i, hour) in hours.Index())
        {
            int hourOfRun = (int)((hour.Start.ToUnixTimeSeconds() / 3600 + firstHour) % Day);
            runsToday = hourOfRun == 0 ? _random.NextDouble() < shareOfDays : runsToday;
            changed.Add(
                hour with
                {
                    LoadKw = hour.LoadKw + ((i >= from) != goes && runsToday && hourOfRun < length ? kw : 0),
                }
            );
        }

        // A single event seldom becomes a habit, so the day after it is left out of the loss.
        return new TrainingSeries(source, calendar, changed, from + 2 * Day, 300);
    }

    /// <summary>The week after one wild day, or after an outage.</summary>
    private TrainingSeries Wild(string source, SiteCalendar calendar, List<LoadHour> hours)
    {
        var (_, length, kw) = Appliance(Scatter(hours));
        int from = _random.Next(Day, hours.Count - Week - Day);
        bool isOutage = _random.Next(5) == 0;
        var wild = hours
            .Take(from + length + Week)
            .Select(
                (hour, i) =>
                    i < from || i >= from + length ? hour : hour with { LoadKw = isOutage ? 0 : hour.LoadKw + kw }
            );
        return new TrainingSeries(source, calendar, [.. wild], from + length, 200);
    }

    private (int FirstHour, int Hours, double Kw) Appliance(double scatterKw) =>
        _random.Next(3) == 0
            ? (0, Day, scatterKw * LogBetween(0.7, 5))
            : (_random.Next(Day), _random.Next(2, 8), scatterKw * LogBetween(2, 20));

    /// <summary>
    /// With a heat pump, air conditioning and a solar roof of any size, which run by the meter's real weather.
    /// </summary>
    private List<LoadHour> Weathered(List<LoadHour> hours)
    {
        double scatterKw = Scatter(hours);
        double lagHours = Between(1, 12);
        double heatsBelowC = Between(12, 18);
        double coolsAboveC = Between(17, 24);
        double heatingKwPerC = scatterKw * LogBetween(0.03, 1);
        double coolingKwPerC = _random.Next(2) * scatterKw * LogBetween(0.05, 2);
        double roofKw = _random.Next(2) * scatterKw * LogBetween(2, 20),
            roofNoise = Between(0.05, 0.3),
            feltC = 15;
        return hours.ConvertAll(hour =>
        {
            feltC += double.IsFinite(hour.TemperatureC) ? (hour.TemperatureC - feltC) / lagHours : 0;
            double climateKw =
                heatingKwPerC * Math.Max(0, heatsBelowC - feltC) + coolingKwPerC * Math.Max(0, feltC - coolsAboveC);
            double solarKw = double.IsFinite(hour.IrradianceWPerM2)
                ? roofKw * hour.IrradianceWPerM2 / 1000 * (1 + roofNoise * Normal())
                : 0;
            return hour with { LoadKw = hour.LoadKw + climateKw - solarKw };
        });
    }

    /// <summary>
    /// A base load and opening hours. Most close on both days of the weekend, some on one, and a few never.
    /// </summary>
    private List<LoadHour> Workplace(int count)
    {
        double opens = Between(5, 9);
        double closes = Between(15, 21);
        double rampHours = Between(0.3, 1.5);
        double openKw = LogBetween(0.15, 3);
        double noise = LogBetween(0.03, 0.3),
            closedShare = Between(0, 0.35),
            dayShare = 1,
            errorKw = 0;
        int closedDays = _random.Next(10) switch
        {
            0 => 0,
            1 => 1,
            _ => 2,
        };
        var first = Instant.FromUtc(2020, 1, 6, 0, 0) + Duration.FromHours(_random.Next(364 * Day));
        var hours = new List<LoadHour>();
        for (int i = 0; i < count; i++)
        {
            var time = (first + Duration.FromHours(i)).InUtc();
            dayShare = time.Hour == 0 ? 1 + noise * Normal() : dayShare;
            double open =
                (Math.Tanh((time.Hour - opens) / rampHours) - Math.Tanh((time.Hour - closes) / rampHours)) / 2;
            open *= (int)time.DayOfWeek > 7 - closedDays ? closedShare : 1;
            errorKw = 0.7 * errorKw + 0.5 * noise * openKw * (0.3 + open) * Normal();
            hours.Add(new LoadHour(time.ToInstant(), 1 + openKw * open * dayShare + errorKw));
        }

        return hours;
    }

    /// <summary>
    /// A daily shape, maybe a weekend, a trend and a wandering level, with any amount of noise from next to none.
    /// </summary>
    private List<LoadHour> Regular(int count)
    {
        int harmonics = _random.Next(2, 12),
            weekend = _random.Next(2) * _random.Next(1, 3);
        var waves = Enumerable
            .Range(1, harmonics)
            .Select(order => (Order: order, Size: Normal() / Math.Sqrt(order), Phase: Between(0, 2)));
        double[] shape = new double[Day];
        foreach (var (order, size, phase) in waves)
        {
            shape = [.. shape.Select((value, hour) => value + size * double.CosPi(2.0 * order * hour / Day + phase))];
        }

        double noise = LogBetween(0.003, 0.5),
            persistence = _random.Next(3) == 0 ? 0 : Between(0.5, 0.98);
        double weekendShare = Between(0.3, 0.9);
        double slope = _random.Next(2) * Normal() * LogBetween(0.0003, 0.006);
        double wander = _random.Next(2) * noise * LogBetween(0.02, 0.5);
        double level = 8,
            error = 0;
        bool isMultiplicative = _random.Next(2) == 0;
        var first = Instant.FromUtc(2020, 1, 6, 0, 0) + Duration.FromDays(_random.Next(364));
        var hours = new List<LoadHour>();
        for (int i = 0; i < count; i++)
        {
            var start = first + Duration.FromHours(i);
            level += slope + wander * Normal();
            error = persistence * error + noise * Math.Sqrt(1 - persistence * persistence) * Normal();
            double swing =
                (shape[i % Day] + 2) * ((int)start.InUtc().DayOfWeek > 7 - weekend ? weekendShare : 1) + error;
            hours.Add(new LoadHour(start, level + swing * (isMultiplicative ? level / 8 : 1)));
        }

        return hours;
    }
}
