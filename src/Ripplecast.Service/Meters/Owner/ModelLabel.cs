using System.Text.Json;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>What a saved model says of itself. The store removes one whose hours have changed, and this tells all else.</summary>
/// <param name="Program">The version and build that learnt it.</param>
/// <param name="Meter">Its meter.</param>
/// <param name="FromMs">The start of the first hour that it covers.</param>
/// <param name="UntilMs">The end of the last.</param>
/// <param name="InputsChecksum">Of the weather and the relays in those hours.</param>
/// <param name="Learnable">What the hours have shown of their quality.</param>
internal sealed record ModelLabel(string Program, string Meter, long FromMs, long UntilMs, long InputsChecksum, LearnableHours Learnable)
{
    public static string ThisProgram { get; } =
        $"{Product.Version} {typeof(ModelLabel).Module.ModuleVersionId} {typeof(LearnableHours).Module.ModuleVersionId}";

    /// <summary>Null if it is damaged.</summary>
    public static ModelLabel? Parse(string text)
    {
        try
        {
            return JsonSerializer.Deserialize<ModelLabel>(text);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    /// <summary>Not by our usual options, which round.</summary>
    public string Write() => JsonSerializer.Serialize(this);
}
