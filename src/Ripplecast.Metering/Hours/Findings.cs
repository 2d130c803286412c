namespace Ripplecast.Metering.Hours;

/// <summary>The problems that the readings of an hour reveal about their meter.</summary>
[Flags]
public enum Findings
{
    None = 0,
    Coarse = 1,
    Stuck = 2,
    SilentPart = 4,
    Disagreement = 8,
    OutOfRange = 16,
    ReversedPower = 32,
    UnitMismatch = 64,
    BothWays = 128,

    /// <summary>The findings that a setting of the meter can remedy.</summary>
    Misconfigured = Disagreement | ReversedPower | UnitMismatch | BothWays,
}

public static class FindingTexts
{
    private static readonly (Findings Finding, string Text)[] _texts =
    [
        (
            Findings.Coarse,
            "The counter shows only whole kWh, so hours are estimated. "
                + "Many meters show more once their PIN is entered."
        ),
        (Findings.Stuck, "The counters stand still, though the meter seems to be in use."),
        (Findings.SilentPart, "One of the meter's parts has fallen silent, so hours are partial."),
        (
            Findings.Disagreement,
            "The counter and the power disagree, so the counter is used. The power probably lacks a phase, "
                + "or belongs to another circuit. Check where 'read' or the preset finds it."
        ),
        (
            Findings.ReversedPower,
            "The power runs against the counter, so the counter is used. A current clamp is probably on backwards. "
                + "Turn the clamp round, or change 'invert_power'."
        ),
        (
            Findings.UnitMismatch,
            "The counter and the power differ so much that one is probably in another unit. "
                + "Set 'power_unit' or 'energy_unit'."
        ),
        (
            Findings.BothWays,
            "Import and export rise together, so the meter probably counts its phases apart. "
                + "If your utility nets them, set 'net_phases: true', or the costs are too high. Otherwise set it to false."
        ),
        (Findings.OutOfRange, "The load is far from all that this meter has drawn, as if its unit had changed."),
    ];

    /// <summary>Lists the findings one by one.</summary>
    public static IEnumerable<Findings> Each(this Findings findings) =>
        _texts.Select(known => known.Finding).Where(finding => findings.HasFlag(finding));

    public static string Text(this Findings finding) => Array.Find(_texts, known => known.Finding == finding).Text;
}
