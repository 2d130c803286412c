using NodaTime;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Relays.Identification;

/// <summary>
/// Measures how a meter's load changed each time that a relay went on. Switching off is ignored, because a thermostat
/// has usually cut the load before.
/// </summary>
internal sealed class LoadSteps
{
    public const int LeastSteps = 5;

    /// <summary>
    /// Utilities switch boilers, heat pumps and storage heaters. A smaller step is the household's own routine.
    /// </summary>
    public const double LeastKw = 0.4;

    /// <summary>Household routines seldom make a step of this size day after day.</summary>
    private const double LargeKw = 1;

    /// <summary>
    /// Steps agree within this share, because a heater's power varies with the voltage and other loads change too.
    /// </summary>
    public const double AgreementShare = 0.25;

    /// <summary>A boiler may still be hot when its relay closes, and other appliances spoil some steps.</summary>
    private const double LeastAgreeingShare = 0.5;

    /// <summary>
    /// The highest probability of a chance agreement. It is low enough for a grid with a hundred relays.
    /// </summary>
    private const double MostChance = 1e-5;

    /// <summary>Contactors and soft starters take a moment, and a log's clock may be a little off.</summary>
    private static readonly Duration _settling = Duration.FromSeconds(20),
        _leastDelay = Duration.FromMinutes(2);

    /// <summary>
    /// The control samples lie whole hours away, because timers and tariffs cause steps at the same minute of each
    /// hour.
    /// </summary>
    private static readonly int[] _controlHours = [-3, -2, -1, 1, 2, 3];

    public LoadSteps(HeardRelay relay, List<LoggedTelegram> log, LoadTrace trace, long spacingMinutes)
    {
        double? RiseKw(LoggedTelegram start, int hoursLater) =>
            trace.RiseKw(
                start.Time.ToUnixTimeMilliseconds() + hoursLater * HourGrid.HourMs,
                Instant.Max(start.End + _settling, start.Time + _leastDelay).ToUnixTimeMilliseconds()
                    + hoursLater * HourGrid.HourMs,
                spacingMinutes
            );
        var starts = relay.Starts;
        var timer = new TimerCheck(relay, log, RiseKw);
        var steps = starts
            .Select(start => (start.Time, Kw: RiseKw(start, 0) - timer.KwAt(start)))
            .Where(step => step.Kw is not null)
            .ToList();
        Count = steps.Count;
        if (Count < LeastSteps)
        {
            return;
        }

        var controls = starts.SelectMany(_ => _controlHours, RiseKw).OfType<double>().ToList();
        double medianKw = steps.Select(step => step.Kw!.Value).Order().ElementAt(Count / 2);
        double toleranceKw = ToleranceKw(Math.Abs(medianKw), controls);
        bool Agrees(double? kw) => Math.Abs(kw!.Value - medianKw) <= toleranceKw;
        var agreeing = steps.FindAll(step => Agrees(step.Kw));
        Agreeing = agreeing.ConvertAll(step => step.Time);
        Kw = agreeing.Average(step => step.Kw);

        double chanceShare = (controls.Count(kw => Agrees(kw)) + 1.0) / (controls.Count + 2);
        double chance = 1 - MathNet.Numerics.Distributions.Binomial.CDF(chanceShare, Count, Agreeing.Count - 1);
        IsClear = Kw >= LeastKw && Agreeing.Count >= LeastAgreeingShare * Count && chance < MostChance;
        IsPossible = medianKw >= LargeKw && 3 * steps.Count(step => step.Kw > medianKw / 2) >= 2 * Count;
    }

    /// <summary>How many switches the readings cover.</summary>
    public int Count { get; }

    /// <summary>The usual step; null if too few switches are covered.</summary>
    public double? Kw { get; }

    /// <summary>The switches at which the load made the usual step.</summary>
    public List<Instant> Agreeing { get; } = [];

    /// <summary>
    /// True if the load clearly rises when this relay goes on. The cause may still be another relay that switches at
    /// the same time.
    /// </summary>
    public bool IsClear { get; }

    /// <summary>
    /// True if the load usually rises by a large amount, even if the steps are too uneven to be clear.
    /// </summary>
    public bool IsPossible { get; }

    /// <summary>Ranks relays that share switches. The true relay has a step at each of its own switches.</summary>
    public int Support => 2 * Agreeing.Count - Count;

    /// <summary>
    /// Other loads blur a large step, so it gets a wider tolerance. A small step does not, because household routines
    /// make small steps.
    /// </summary>
    private static double ToleranceKw(double stepKw, List<double> controlsKw)
    {
        const double mostShare = 0.5;
        double noiseKw =
            stepKw < LargeKw ? 0 : 2 * controlsKw.Select(Math.Abs).Order().ElementAtOrDefault(controlsKw.Count / 2);
        return Math.Clamp(noiseKw, AgreementShare * stepKw, mostShare * stepKw);
    }
}
