using Ripplecast.Metering.Hours;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>What a series is to the meter.</summary>
internal enum Role
{
    /// <summary>A number whose name gives no role.</summary>
    Unknown,

    /// <summary>Load or energy in no stated direction: import where positive.</summary>
    Net,
    Import,
    Export,
    Generation,
    Temperature,
    Irradiance,
    Relay,

    /// <summary>Each row's <see cref="HourQuality"/>, as `export` writes it.</summary>
    Quality,
    Ignored,
}

/// <summary>Finds the role of a series from its name.</summary>
internal static class Roles
{
    public const string RelayPrefix = "relay_";

    public static Role Of(string name) =>
        Vocabulary.WithoutDuration(name) switch
        {
            _ when name.StartsWith(RelayPrefix, StringComparison.OrdinalIgnoreCase) => Role.Relay,
            var words when words.Says(Concept.Temperature) => Role.Temperature,
            var words when words.Says(Concept.Irradiance) => Role.Irradiance,
            var words
                when words.Says(Concept.Ignored)
                    && !(UnitText.In(words).Unit is { IsEnergy: true } && IsOnlyIdentified(words)) => Role.Ignored,
            var words when words.Says(Concept.Export) => Role.Export,

            // Some files call every amount "usage", even solar production.
            var words
                when words.Says(Concept.Generation)
                    && !words.Replace("usage", " ", StringComparison.OrdinalIgnoreCase).Says(Concept.Import) =>
                Role.Generation,
            var words when words.Says(Concept.Import) => words.Says(Concept.Net) ? Role.Net : Role.Import,
            var words
                when UnitText.In(words).IsGiven
                    || Array.Exists(
                        [Concept.Net, Concept.Load, Concept.Energy, Concept.Value, Concept.Counter, Concept.Total],
                        words.Says
                    ) => Role.Net,
            _ => Role.Unknown,
        };

    public static bool IsElectricity(string name) =>
        Of(name) is Role.Net or Role.Import or Role.Export or Role.Generation;

    /// <summary>A header may contain the meter's number and still name a measured quantity.</summary>
    private static bool IsOnlyIdentified(string name) => name.Count(char.IsDigit) >= 8;
}
