using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Forecasting.Relays;

/// <summary>One relay as a model input: when it will be on, and how many kW it switches.</summary>
/// <remarks>
/// While a relay keeps its times, its load is part of the daily profile. So the model learns the load as if the relay
/// had kept the times of its first day. Only the departures from those times are removed and added back.
/// </remarks>
internal sealed class RelayLoad
{
    private const int KeptHours = 3 * Hour.PerWeek;
    private const double ProfileRate = 0.2;
    private const double Fading = 1 - 1.0 / (26 * Hour.PerWeek);

    /// <summary>
    /// An effect of fewer standard errors than this counts as zero. Larger effects are shrunk progressively less.
    /// </summary>
    private const double LeastT = 3;

    private readonly (long LocalIndex, float Share, bool IsOff)[] _shares = new (long, float, bool)[KeptHours];
    private readonly double?[] _firstShares = new double?[Hour.PerDay];
    private readonly Ewma[] _usualShare = Ewma.Many(Hour.PerDay, ProfileRate);
    private readonly Ewma[] _usualLoad = Ewma.Many(Hour.PerDay, ProfileRate);
    private readonly Ewma[] _guessSquares = Ewma.Many(3, 1.0 / (4 * Hour.PerWeek));
    private (long Index, double Share, double LoadKw) _lastResidual = (-2, 0, 0);
    private double _shareSquares,
        _products,
        _loadSquares,
        _count,
        _switchings;

    /// <summary>
    /// The kW that was measured from the steps at switching instants. It replaces the estimate from hours.
    /// </summary>
    public double? MeasuredKw { get; set; }

    public double Kw => MeasuredKw ?? EstimatedKw;

    private double EstimatedKw { get; set; }

    /// <summary>The load by which a share departs from that of the first day.</summary>
    public double DepartureKw(in Hour hour, double share) => Kw * (share - (_firstShares[hour.OfDay] ?? share));

    /// <summary>
    /// The expected share of an hour. It weights yesterday, the last similar day and last week by their past errors.
    /// </summary>
    public double ExpectedShare(in Hour hour, long asOfLocalIndex)
    {
        double sum = 0,
            weights = 0;
        for (int guess = 0; guess < _guessSquares.Length; guess++)
        {
            if (Guess(guess, hour, asOfLocalIndex) is { } share)
            {
                double weight = Math.Pow(_guessSquares[guess].Value + 1e-4, -4);
                (sum, weights) = (sum + weight * share, weights + weight);
            }
        }

        return weights > 0 ? sum / weights : _usualShare[hour.OfDay].Value;
    }

    /// <param name="share">The share of the hour that the relay was on.</param>
    /// <param name="loadKw">The hour's load minus what other relays explain; NaN if it is not known.</param>
    public void Learn(in Hour hour, double share, double loadKw)
    {
        for (int guess = 0; guess < _guessSquares.Length; guess++)
        {
            _guessSquares[guess].Add(Math.Pow(share - (Guess(guess, hour, hour.LocalIndex - 1) ?? 0.5), 2));
        }

        _shares[hour.LocalIndex % KeptHours] = (hour.LocalIndex, (float)share, hour.IsOff);
        _firstShares[hour.OfDay] ??= share;
        if (!double.IsNaN(loadKw))
        {
            Estimate(hour, share, loadKw);
        }
    }

    /// <summary>
    /// Regresses the load's residual on the relay's residual. The same linear filter removes the daily profile and the
    /// previous hour from both. That leaves the kW unchanged and removes habits, weather and level.
    /// </summary>
    private void Estimate(in Hour hour, double share, double loadKw)
    {
        ref Ewma usualShare = ref _usualShare[hour.OfDay],
            usualLoad = ref _usualLoad[hour.OfDay];
        var surprise = (hour.Index, Share: share - usualShare.Or(share), LoadKw: loadKw - usualLoad.Or(loadKw));
        if (hour.Index == _lastResidual.Index + 1 && usualShare.Count > 0)
        {
            double x = surprise.Share - _lastResidual.Share,
                y = surprise.LoadKw - _lastResidual.LoadKw;
            (_shareSquares, _products) = (Fading * _shareSquares + x * x, Fading * _products + x * y);
            (_loadSquares, _count) = (Fading * _loadSquares + y * y, Fading * _count + 1);
            _switchings = Fading * _switchings + (Math.Abs(x) > 0.3 ? 1 : 0);
        }

        // Without new departures the evidence decays, but the load still exists, so the last estimate stays.
        if (_switchings >= 4 && _products != 0)
        {
            double kw = _products / _shareSquares;
            double variance = Math.Max(0, _loadSquares - kw * _products) / _count / _shareSquares;
            EstimatedKw = kw * Math.Max(0, 1 - Math.Pow(LeastT * LeastT * variance / (kw * kw), 2));
        }

        _lastResidual = surprise;
        usualShare.Add(share);
        usualLoad.Add(loadKw);
    }

    private double? Guess(int kind, in Hour hour, long asOfLocalIndex)
    {
        int stride = kind == 2 ? Hour.PerWeek : Hour.PerDay;
        long first = hour.LocalIndex - (hour.LocalIndex - asOfLocalIndex + stride - 1) / stride * stride;
        for (
            long index = Math.Min(first, hour.LocalIndex - stride);
            index > asOfLocalIndex - KeptHours;
            index -= stride
        )
        {
            if (
                _shares[index % KeptHours] is var day
                && day.LocalIndex == index
                && (kind != 1 || day.IsOff == hour.IsOff)
            )
            {
                return day.Share;
            }
        }

        return null;
    }
}
