namespace Ripplecast.Metering.Hours;

/// <summary>What the readings of an hour have shown about their meter, and its owner should know.</summary>
[Flags]
internal enum Findings
{
    None = 0,
    Coarse = 1,
    Stuck = 2,
    SilentPart = 4,
    Disagreement = 8,
    OutOfRange = 16,
}

internal static class FindingTexts
{
    private static readonly (Findings Finding, string Text)[] _texts =
    [
        (Findings.Coarse, "The counter shows only whole kWh, so hours are estimated. Many meters show more once their PIN is entered."),
        (Findings.Stuck, "The counters stand still, though the meter seems to be in use."),
        (Findings.SilentPart, "One of the meter's parts has fallen silent, so hours are partial."),
        (Findings.Disagreement, "The counter and the power disagree. Check 'energy_unit', 'power_unit' and the power's sign."),
        (Findings.OutOfRange, "The load is far from all that this meter has drawn, as if its unit had changed."),
    ];

    public static IEnumerable<string> Texts(this Findings findings) =>
        _texts.Where(known => findings.HasFlag(known.Finding)).Select(known => known.Text);
}
