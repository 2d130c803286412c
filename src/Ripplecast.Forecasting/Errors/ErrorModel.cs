using Ripplecast.Forecasting.Calendars;
using Ripplecast.Forecasting.Models;

namespace Ripplecast.Forecasting.Errors;

/// <summary>
/// Learns the distribution of a model's errors. Their size is a log-linear regression on the errors at similar hours,
/// the latest errors and the forecast load. Their shape is a histogram for each two hours of the day.
/// </summary>
/// <param name="keptWeeks">How many weeks of single errors are kept for <see cref="LoadPaths"/>.</param>
internal sealed class ErrorModel(int keptWeeks)
{
    private const int Size = 8;

    /// <summary>The groups of leads: the next hours, the rest of the day, and the days after.</summary>
    private const int Groups = 3;
    private const double SizeHalfLifeHours = 3000;

    private const int SlotHours = 2,
        Slots = Hour.PerDay / SlotHours;

    /// <summary>Both are counted in errors of one slot of the day. A group of leads adds about six a day.</summary>
    private const double ShapeHalfLife = 900,
        PooledShapeWorth = 120;

    /// <summary>
    /// The assumed error as a share of the load, until a whole day has been seen. A house differs from a typical day by
    /// about that much.
    /// </summary>
    private const double FirstDayErrorShare = 0.35;
    private const double CalibrationRate = 0.005;

    private static readonly float[] _prior = [0, 0.5f, 0.3f, 0.15f, 0.2f, 0.2f, 0, 0];
    private static readonly double[] _penalties = [.. Enumerable.Repeat(50.0, Size)];

    private readonly DecayingRegression[] _sizes =
    [
        .. Enumerable.Range(0, Leads.Count).Select(_ => new DecayingRegression(Size, SizeHalfLifeHours)),
    ];
    private readonly float[][] _weights = [.. Enumerable.Range(0, Leads.Count).Select(_ => _prior.ToArray())];
    private readonly Ewma[] _byLead = Ewma.Many(Leads.Count, 1.0 / 1000);
    private readonly Ewma[] _byHour = Ewma.Many(Hour.PerDay, 0.04);
    private readonly Ewma[] _byLikeHour = Ewma.Many(2 * Hour.PerDay, 0.12);
    private readonly (float Day, float Week)[] _recentAt = new (float, float)[Leads.Longest + 1];
    private readonly ErrorShape[] _shapes =
    [
        .. Enumerable.Range(0, Groups * Slots).Select(_ => new ErrorShape(ShapeHalfLife)),
    ];
    private readonly ErrorShape[] _pooledShapes =
    [
        .. Enumerable.Range(0, Groups).Select(_ => new ErrorShape(ShapeHalfLife * Slots)),
    ];
    private Ewma _load = new(1.0 / 500),
        _deviation = new(1.0 / 500),
        _day = new(1.0 / 12),
        _week = new(1.0 / 120);
    private readonly double[] _lowShift = new double[Groups],
        _highShift = new double[Groups];
    private readonly ErrorLog _log = new(keptWeeks);
    private readonly float[] _scratch = new float[ErrorShape.Edges];

    /// <summary>About the 5% quantile of the load. This constant part of the load adds no error.</summary>
    private double _baseKw;
    private long _lastIndex;

    /// <summary>Keeps logarithms finite when a load is perfectly predictable.</summary>
    private double FloorKw => 1e-3 * Math.Abs(_load.Value) + 1e-9;

    /// <returns>The size of error that was expected a day ahead; NaN if there was no such forecast.</returns>
    public double Learn(in Hour hour, double loadKw, ReadOnlySpan<double> predictions)
    {
        double dayAheadScaleKw = double.NaN;
        Span<double> scaledErrors = stackalloc double[Leads.Count];
        scaledErrors.Fill(double.NaN);
        Span<float> features = stackalloc float[Size];
        for (int lead = 0; lead < Leads.Count; lead++)
        {
            if (double.IsNaN(predictions[lead]))
            {
                continue;
            }

            double error = loadKw - predictions[lead],
                usual = UsualErrorKw(lead);
            Fill(hour, predictions[lead], hour.Index - Leads.Hours[lead], features);
            double log = LogScale(lead, features),
                scaled = error / (usual * Math.Exp(log));
            scaledErrors[lead] = scaled;
            dayAheadScaleKw = lead == Leads.DayAhead ? usual * Math.Exp(log) : dayAheadScaleKw;
            int bin = ErrorShape.BinOf(scaled),
                group = GroupOf(lead);
            if (Leads.Hours[lead] is 1 or 14 or 60 && _byLead[lead].Count > Hour.PerWeek)
            {
                Calibrate(group, hour.OfDay / SlotHours, scaled);
            }

            _shapes[group * Slots + hour.OfDay / SlotHours].Add(bin);
            _pooledShapes[group].Add(bin);

            // This is a step of Fisher scoring for a scale. It is capped, so that one outlier cannot widen the bands
            // much.
            _sizes[lead].Add(features, log + Math.Min(Math.Abs(scaled), 5) - 1);
            _byLead[lead]
                .Add(_byLead[lead].Count < Hour.PerWeek ? Math.Abs(error) : Math.Min(Math.Abs(error), 20 * usual));
            if (_byLead[lead].Count % Hour.PerDay == 0)
            {
                DecayingRegression.Solve([_sizes[lead]], _penalties, _prior, _weights[lead]);
            }
        }

        if (!double.IsNaN(predictions[Leads.DayAhead]))
        {
            double size = Math.Min(
                Math.Abs(loadKw - predictions[Leads.DayAhead]),
                4 * Math.Max(UsualErrorKw(Leads.DayAhead), Math.Max(_day.Value, _byHour[hour.OfDay].Value))
            );
            _byHour[hour.OfDay].Add(size);
            _byLikeHour[LikeHour(hour)].Add(size);
            _day.Add(size);
            _week.Add(size);
        }

        _load.Add(loadKw);
        _deviation.Add(Math.Abs(loadKw - _load.Value));
        _baseKw = _load.Count == 1 ? loadKw : _baseKw + _deviation.Value * (loadKw > _baseKw ? 0.001 : -0.02);
        for (long index = Math.Max(_lastIndex + 1, hour.Index - Leads.Longest); index <= hour.Index; index++)
        {
            _recentAt[index % _recentAt.Length] = ((float)_day.Value, (float)_week.Value);
        }

        _lastIndex = hour.Index;
        _log.Add(hour.Index, scaledErrors);
        return dayAheadScaleKw;
    }

    /// <summary>Returns the paths for a forecast that begins with an hour.</summary>
    public LoadPaths Paths(in Hour first) => new(_log.DaysFrom(first.Index), first.Index - _lastIndex);

    /// <summary>Returns the source of the bands for one forecast.</summary>
    public BandSource Bands() => new(this);

    private float[] ShapeOf(int group, int slot, float[] cumulative)
    {
        ErrorShape At(int offset) => _shapes[group * Slots + (slot + offset + Slots) % Slots];
        ErrorShape.Unlearnt.CopyTo(cumulative);
        _pooledShapes[group].Blend(cumulative, 100);
        At(0).Blend(cumulative, PooledShapeWorth, At(-1), At(1));
        return cumulative;
    }

    /// <summary>
    /// Adaptive conformal inference. Each tail moves out when it is exceeded and slowly moves back, so that it is
    /// exceeded one time in ten.
    /// </summary>
    private void Calibrate(int group, int slot, double scaledError)
    {
        var band = new ErrorBand(ShapeOf(group, slot, _scratch), 1, _lowShift[group], _highShift[group]);
        _lowShift[group] = Math.Clamp(
            _lowShift[group] + CalibrationRate * ((scaledError < band.Quantile(0.1) ? 1 : 0) - 0.1),
            -0.3,
            0.6
        );
        _highShift[group] = Math.Clamp(
            _highShift[group] + CalibrationRate * ((scaledError > band.Quantile(0.9) ? 1 : 0) - 0.1),
            -0.3,
            0.6
        );
    }

    private static int GroupOf(int lead) =>
        Leads.Hours[lead] <= 2 ? 0
        : lead <= Leads.DayAhead ? 1
        : 2;

    private static int LikeHour(in Hour hour) => hour.OfDay + (hour.IsOff ? Hour.PerDay : 0);

    private double LogScale(int lead, ReadOnlySpan<float> features) =>
        Math.Clamp(DecayingRegression.Dot(features, _weights[lead]), -4, 4);

    /// <summary>
    /// A lead with few errors uses the next shorter lead. The shortest lead uses the load's own spread.
    /// </summary>
    private double UsualErrorKw(int lead)
    {
        var own = _byLead[lead];
        if (own.Count >= Hour.PerWeek)
        {
            return Math.Max(FloorKw, own.Value);
        }

        double borrowed =
            lead > 0
                ? 1.1 * UsualErrorKw(lead - 1)
                : 0.5 * _deviation.Value + (_load.Count < Hour.PerDay ? FirstDayErrorShare * Math.Abs(_load.Value) : 0);
        return Math.Max(FloorKw, double.Lerp(borrowed, own.Value, Math.Sqrt((double)own.Count / Hour.PerWeek)));
    }

    private void Fill(in Hour hour, double forecastKw, long originIndex, Span<float> features)
    {
        double usual = UsualErrorKw(Leads.DayAhead);
        float Log(double errorKw) => MathF.Log((float)(0.03 + 0.97 * errorKw / usual));
        double ByHour(int offset, in Hour hour) => _byHour[(hour.OfDay + offset + Hour.PerDay) % Hour.PerDay].Or(usual);
        var (day, week) =
            _day.Count > 0 && _recentAt[originIndex % _recentAt.Length] is { Day: > 0 } recent
                ? recent
                : ((float)usual, (float)usual);
        features[0] = 1;
        features[1] = Log((ByHour(-1, hour) + 2 * ByHour(0, hour) + ByHour(1, hour)) / 4);
        features[2] = Log((_byLikeHour[LikeHour(hour)].Or(usual) + 0.2 * ByHour(0, hour)) / 1.2);
        features[3] = Log(day);
        features[4] = Log(week);
        features[5] = MathF.Log(
            (float)((Math.Max(0, forecastKw - _baseKw) + usual / 2) / (Math.Max(0, _load.Value - _baseKw) + usual / 2))
        );
        features[6] = hour.Day.IsHoliday || hour.Day.IsChristmasWeek || hour.IsBridge ? 1 : 0;
        features[7] = hour.IsOff ? 0.7f : -0.3f;
    }

    /// <summary>Gives each hour its error distribution. Hours with the same shape share one array.</summary>
    internal sealed class BandSource(ErrorModel errors)
    {
        private readonly float[]?[] _shapes = new float[errors._shapes.Length][];
        private readonly double[] _usualKw = [.. Enumerable.Range(0, Leads.Count).Select(errors.UsualErrorKw)];

        public ErrorBand At(in Hour hour, double meanKw)
        {
            Span<float> features = stackalloc float[Size];
            var (below, share) = Leads.Locate(hour.Index - errors._lastIndex);
            errors.Fill(hour, meanKw, errors._lastIndex, features);
            double logScale = double.Lerp(
                errors.LogScale(below, features),
                errors.LogScale(below + 1, features),
                share
            );
            double scaleKw = double.Lerp(_usualKw[below], _usualKw[below + 1], share) * Math.Exp(logScale);
            int group = GroupOf(share < 0.5 ? below : below + 1),
                slot = hour.OfDay / SlotHours;
            float[] shape = _shapes[group * Slots + slot] ??= errors.ShapeOf(group, slot, new float[ErrorShape.Edges]);
            return new ErrorBand(shape, scaleKw, errors._lowShift[group], errors._highShift[group]);
        }
    }
}
