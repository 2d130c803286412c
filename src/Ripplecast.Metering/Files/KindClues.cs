using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>The evidence on whether values are intervals, a counter's readings or samples of power.</summary>
internal static class KindClues
{
    /// <summary>Power with a smaller share of evenly spaced rows is read as samples.</summary>
    private const double LeastEvenPower = 0.8;

    /// <summary>Values with a smaller share of evenly spaced rows do not show their interval.</summary>
    public const double LeastEvenEnergy = 0.5;

    private static readonly Clue _formatStatesKind = new(1000, Ground.Said);
    private static readonly Clue _formatStatesLength = new(400, Ground.Said);
    private static readonly Clue _powerIsLoggedOnChange = new(120, Ground.Said);
    private static readonly Clue _valuesOnlyRise = new(120);
    private static readonly Clue _powerRowsStateTheirEnds = new(100, Ground.Said);
    private static readonly Clue _nameSaysCounter = new(80, Ground.Assumed);
    private static readonly Clue _powerIsEvenlySpaced = new(60);
    private static readonly Clue _powerIsUnevenlySpaced = new(60);
    private static readonly Clue _energyIsEvenlySpaced = new(20);
    private static readonly Clue _unitIsOfEnergy = new(20);

    /// <param name="chosen">The series of a meter's import and export.</param>
    /// <param name="toldUnit">The unit that the user has given.</param>
    /// <param name="evenShare">The share of their rows that are evenly spaced.</param>
    public static Scoreboard<ValueKind> Weigh(List<RawSeries> chosen, Unit? toldUnit, double evenShare)
    {
        bool IsPower(RawSeries series) =>
            (toldUnit ?? series.Unit) is { } unit
                ? !unit.IsEnergy
                : series.Name.Says(Concept.Load) && !series.IsOnChange;

        var first = chosen[0];
        var board = new Scoreboard<ValueKind>(Enum.GetValues<ValueKind>());
        board.Count(_formatStatesKind, kind => kind == first.Kind);
        board.Count(_formatStatesLength, ValueKind.Interval, first.IntervalMs is not null);
        if (chosen.TrueForAll(IsPower))
        {
            board.Count(
                _powerIsLoggedOnChange,
                ValueKind.Sample,
                chosen.Exists(series => series.IsOnChange || series.HasUnavailable)
            );
            board.Count(_powerRowsStateTheirEnds, ValueKind.Interval, first.RowLengths is not null);
            board.Count(_powerIsEvenlySpaced, ValueKind.Interval, evenShare >= LeastEvenPower);
            board.Count(_powerIsUnevenlySpaced, ValueKind.Sample, evenShare < LeastEvenPower);
            return board;
        }

        var looks = chosen.ConvertAll(series => series.LooksLikeCounter());
        bool isCalledCounter = chosen.TrueForAll(series =>
            series.Name.Says(Concept.Counter) || series.Name.Says(Concept.Total)
        );
        bool isEven = evenShare >= LeastEvenEnergy && !first.IsOnChange;
        board.Count(_valuesOnlyRise, ValueKind.Counter, looks.Contains(true));
        board.Count(_nameSaysCounter, ValueKind.Counter, isCalledCounter && !looks.Contains(false));
        board.Count(_energyIsEvenlySpaced, ValueKind.Interval, isEven || first.RowLengths is not null);
        board.Count(
            _unitIsOfEnergy,
            ValueKind.Interval,
            chosen.TrueForAll(series => (toldUnit ?? series.Unit) is not null)
        );
        return board;
    }
}
