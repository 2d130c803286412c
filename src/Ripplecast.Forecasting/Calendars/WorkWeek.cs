using System.Numerics;

namespace Ripplecast.Forecasting.Calendars;

/// <summary>The days on which a site rests.</summary>
/// <param name="RestDays">A bit for each, the lowest for Monday.</param>
/// <param name="QuietestDay">The one that a holiday is most like.</param>
internal readonly record struct WorkWeek(byte RestDays, byte QuietestDay)
{
    public const int Days = 7;

    public static WorkWeek Usual { get; } = new(RestDays: 0b110_0000, QuietestDay: 6);

    public bool Rests(int weekday) => (RestDays >> weekday & 1) == 1;
}

/// <summary>
/// Learns which days a site rests: the few that differ from the others, if they explain its week far better than the last.
/// </summary>
internal sealed class WorkWeekFinder
{
    /// <summary>Days are compared in blocks of hours, which evens out a house's noise.</summary>
    private const int BlockHours = 4, Blocks = Hour.PerDay / BlockHours;
    private const int MostRestDays = 3;
    private const double WeeksRemembered = 12;

    /// <summary>Other rest days must leave this many times less unexplained. The first week's weather must not pass for a habit.</summary>
    private const double LeastGain = 1.7, FirstWeekGain = 4;

    /// <summary>And they must explain this many times more than chance would.</summary>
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

        double now = Unexplained(Week.RestDays), least = now, byChance = Blocks * _scatter.Value / Math.Max(1, weeks);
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
        Week = week with { QuietestDay = (byte)Enumerable.Range(0, WorkWeek.Days).Where(week.Rests).MaxBy(day => Contrast(day, restDays)) };
    }

    /// <summary>The squared distances of all days from the mean of their own kind.</summary>
    private double Unexplained(int restDays)
    {
        double squares = 0;
        for (int block = 0; block < Blocks; block++)
        {
            double restKw = MeanKw(restDays, block), workKw = MeanKw(~restDays, block);
            for (int day = 0; day < WorkWeek.Days; day++)
            {
                double distanceKw = _loadKw[day * Blocks + block].Value - ((restDays >> day & 1) == 1 ? restKw : workKw);
                squares += distanceKw * distanceKw;
            }
        }

        return squares;
    }

    private double Contrast(int day, int restDays) =>
        Enumerable.Range(0, Blocks).Sum(block => Math.Abs(_loadKw[day * Blocks + block].Value - MeanKw(~restDays, block)));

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
