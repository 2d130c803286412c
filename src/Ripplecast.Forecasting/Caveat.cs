namespace Ripplecast.Forecasting;

/// <summary>What limits a forecast.</summary>
public enum CaveatKind
{
    /// <summary>Less than a week has been learnt.</summary>
    WarmingUp,

    /// <summary>The meter repeats one value.</summary>
    MeterStuck,

    /// <summary>The hours before the origin are missing.</summary>
    HoursMissing,

    /// <summary>A habit may have changed.</summary>
    ChangeSuspected,

    /// <summary>Some hours are forecast as standby.</summary>
    Away,

    /// <summary>Some hours have no temperature.</summary>
    WithoutTemperature,

    /// <summary>Some hours have no sunshine.</summary>
    WithoutSunshine,
}

/// <summary>One of a forecast's notes as data, so that a program can put it into other words.</summary>
/// <param name="Kind">What limits the forecast.</param>
/// <param name="Hours">The number of hours that this concerns; 0 if it concerns no particular ones.</param>
public sealed record Caveat(CaveatKind Kind, int Hours)
{
    internal string Describe(int horizon) =>
        Kind switch
        {
            CaveatKind.WarmingUp =>
                $"Warming up: the forecast is rough until a week is learnt. It has {Hours} hours so far.",
            CaveatKind.MeterStuck => "The meter seems stuck: it repeats one value, which is not learnt from.",
            CaveatKind.HoursMissing => $"The last {Hours} hours before the forecast are missing.",
            CaveatKind.ChangeSuspected =>
                "The last days differ from the usual ones. The band is wider until it is clear whether a habit has changed.",
            CaveatKind.Away => $"Nobody is there for {Hours} of {horizon} hours, which are forecast as standby.",
            CaveatKind.WithoutTemperature =>
                $"Forecast without weather for {Hours} of {horizon} hours: the usual temperatures are assumed.",
            _ => $"Forecast without sunshine for {Hours} of {horizon} hours: "
                + "the usual sunshine is assumed, with a wider band by day.",
        };
}
