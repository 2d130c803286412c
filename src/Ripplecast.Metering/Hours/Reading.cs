namespace Ripplecast.Metering.Hours;

/// <summary>What a meter reports. The numbers are stored, and must not change.</summary>
public enum Quantity
{
    PowerKw = 0,
    ImportKwh = 1,
    ExportKwh = 2,
}

/// <summary>One stream of a meter's values. Parts of one quantity, such as tariffs or phases, are added up.</summary>
public readonly record struct Register(Quantity Quantity, string Part = "");

/// <summary>A register's value at an instant, in Unix milliseconds.</summary>
public readonly record struct Reading(long TimeMs, double Value)
{
    /// <summary>A device without a set clock counts from 1970, so timestamps before 1980 are invalid.</summary>
    public const long EarliestMs = 315_532_800_000;

    /// <summary>Timestamps from 2100 on are invalid too.</summary>
    public const long LatestMs = 4_102_444_800_000;

    /// <summary>A value beyond this is a placeholder or corrupt, because no grid is that large.</summary>
    public const double Largest = 1e13;

    /// <summary>Stored for power that has become unknown, so that the value before it stops holding.</summary>
    public const double NoValue = Largest;
}

/// <summary>A register's readings, in the order of time.</summary>
public sealed record RegisterSeries(Register Register, List<Reading> Readings);
