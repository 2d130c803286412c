namespace Ripplecast.Metering.Hours;

/// <summary>How far a measured hour may be off, as far as its readings can tell.</summary>
internal static class Tolerance
{
    /// <summary>This is the last digit of many good meters, plus a margin for binary rounding.</summary>
    public const double LeastKwh = 0.1 + 1e-6;

    /// <summary>The accuracy of a class A billing meter.</summary>
    private const double Share = 0.02;

    public static double Kwh(double hourKwh) => Math.Max(LeastKwh, Share * Math.Abs(hourKwh));
}
