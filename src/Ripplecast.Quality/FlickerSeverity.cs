namespace Ripplecast.Quality;

/// <summary>
/// Block 5 of the flickermeter in IEC 61000-4-15, which turns the flicker sensation into Pst and Plt.
/// </summary>
internal sealed class FlickerSeverity
{
    /// <summary>
    /// The standard allows no shorter observation than a minute. There are at least 100 sensations a second.
    /// </summary>
    private const int LeastSensations = 6000;

    private const int IntervalsPerPlt = 12;

    /// <summary>
    /// Each term is a weight for the mean of the sensations that are exceeded for these percentages of the time.
    /// </summary>
    private static readonly (double Weight, double[] Percentages)[] _terms =
    [
        (0.0314, [0.1]),
        (0.0525, [0.7, 1, 1.5]),
        (0.0657, [2.2, 3, 4]),
        (0.28, [6, 8, 10, 13, 17]),
        (0.08, [30, 50, 80]),
    ];

    private readonly List<float> _sensations = [];
    private readonly Queue<double> _recentPst = [];

    public void Add(double sensation) => _sensations.Add((float)sensation);

    /// <summary>Ends an interval.</summary>
    /// <param name="countsForPlt">False if the interval is short or flagged.</param>
    public (double? Pst, double? Plt) Take(bool countsForPlt)
    {
        double? pst = _sensations.Count < LeastSensations ? null : ShortTerm();
        _sensations.Clear();
        if (pst is null || !countsForPlt)
        {
            _recentPst.Clear();
            return (pst, null);
        }

        _recentPst.Enqueue(pst.Value);
        if (_recentPst.Count > IntervalsPerPlt)
        {
            _recentPst.Dequeue();
        }

        return (pst, _recentPst.Count < IntervalsPerPlt ? null : Math.Cbrt(_recentPst.Average(one => one * one * one)));
    }

    private double ShortTerm()
    {
        _sensations.Sort();
        double Exceeded(double percentage) => _sensations[(int)((1 - percentage / 100) * _sensations.Count)];
        return Math.Sqrt(_terms.Sum(term => term.Weight * term.Percentages.Average(Exceeded)));
    }
}
