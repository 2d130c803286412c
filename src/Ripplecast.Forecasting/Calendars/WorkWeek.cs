using System.Numerics;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>The days of the week on which a site is closed or quiet.</summary>
/// <param name="RestDays">One bit for each day off. The lowest bit is Monday.</param>
/// <param name="QuietestDay">The weekday that a holiday resembles most.</param>
internal readonly record struct WorkWeek(byte RestDays, byte QuietestDay)
{
    public const int Days = 7;

    public static WorkWeek Usual { get; } = new(RestDays: 0b110_0000, QuietestDay: 6);

    public bool IsDayOff(int weekday) => (RestDays >> weekday & 1) == 1;
}

/// <summary>
/// Learns a site's days off from its load. It adopts a new set only if that explains the week much better than the
/// present one.
/// </summary>
internal sealed class WorkWeekFinder
{
    /// <summary>Days are compared in blocks of hours, which evens out a house's noise.</summary>
    private const int BlockHours = 4,
        Blocks = Hour.PerDay / BlockHours;
    private const int MostRestDays = 3;
    private const double WeeksRemembered = 12;

    /// <summary>
    /// A new set of days off must reduce the unexplained variance by this factor. The first week needs more, because
    /// weather can look like a weekly pattern.
    /// </summary>
    private const double LeastGain = 1.7,
        FirstWeekGain = 4;

    /// <summary>A new set must also explain this many times more than chance would.</summary>
    private const double LeastSignificance = 4;

    private readonly Ewma[] _loadKw = Ewma.Many(WorkWeek.Days * Blocks, 1 / WeeksRemembered);
    private Ewma _scatter = new(1 / (WeeksRemembered * WorkWeek.Days * Blocks));
    private long _block;
    private double _blockKwh;
    private int _blockHours;

    public WorkWeek Week { get; private set; } = WorkWeek.Usual;

    public void Learn(in Hour hour, double loadKw)
    {
        if (hour.LocalIndex / BlockHours != _block)
        {
            _block = hour.LocalIndex / BlockHours;
            _blockKwh = 0;
            _blockHours = 0;
        }

        _blockKwh += loadKw;
        if (++_blockHours != BlockHours || hour.Day.IsHoliday || hour.Day.IsChristmasWeek)
        {
            return;
        }

        ref var usual = ref _loadKw[hour.OfWeek / BlockHours];
        if (usual.Count > 0)
        {
            _scatter.Add(Math.Pow(_blockKwh / BlockHours - usual.Value, 2));
        }

        usual.Add(_blockKwh / BlockHours);
        if (hour.OfDay == Hour.PerDay - 1)
        {
            Reconsider();
        }
    }

    private void Reconsider()
    {
        double weeks = WeeksRemembered;
        foreach (var block in _loadKw)
        {
            weeks = Math.Min(weeks, block.Count);
        }

        double now = Unexplained(Week.RestDays),
            least = now,
            byChance = Blocks * _scatter.Value / Math.Max(1, weeks);
        byte best = Week.RestDays;
        for (byte days = 1; days < 1 << WorkWeek.Days && weeks > 0; days++)
        {
            if (BitOperations.PopCount(days) <= MostRestDays && Unexplained(days) is var squares && squares < least)
            {
                least = squares;
                best = days;
            }
        }

        if (least < now / (LeastGain + FirstWeekGain / (weeks * weeks)) && now - least > LeastSignificance * byChance)
        {
            Adopt(best);
        }
    }

    private void Adopt(byte restDays)
    {
        var week = new WorkWeek(restDays, 0);
        Week = week with
        {
            QuietestDay = (byte)
                Enumerable.Range(0, WorkWeek.Days).Where(week.IsDayOff).MaxBy(day => Contrast(day, restDays)),
        };
    }

    /// <summary>The sum of the squared distances of all days from the mean of their kind, workday or day off.</summary>
    private double Unexplained(int restDays)
    {
        double squares = 0;
        for (int block = 0; block < Blocks; block++)
        {
            double restKw = MeanKw(restDays, block),
                workKw = MeanKw(~restDays, block);
            for (int day = 0; day < WorkWeek.Days; day++)
            {
                double distanceKw =
                    _loadKw[day * Blocks + block].Value - ((restDays >> day & 1) == 1 ? restKw : workKw);
                squares += distanceKw * distanceKw;
            }
        }

        return squares;
    }

    private double Contrast(int day, int restDays) =>
        Enumerable
            .Range(0, Blocks)
            .Sum(block => Math.Abs(_loadKw[day * Blocks + block].Value - MeanKw(~restDays, block)));

    private double MeanKw(int days, int block)
    {
        double sumKw = 0;
        for (int day = 0; day < WorkWeek.Days; day++)
        {
            sumKw += (days >> day & 1) * _loadKw[day * Blocks + block].Value;
        }

        return sumKw / BitOperations.PopCount((uint)days & 0b111_1111);
    }
}
