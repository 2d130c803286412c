using System.Text.Json;
using Ripplecast.Metering.Hours;

namespace Ripplecast.Service.Meters.Owner;

/// <summary>
/// Describes the inputs of a saved model, so that a stale one is detected. The store itself removes a model whose hours
/// have changed.
/// </summary>
/// <param name="Program">The version and build that learnt it.</param>
/// <param name="Meter">Its meter.</param>
/// <param name="FromMs">The start of the first hour that it covers.</param>
/// <param name="UntilMs">The end of the last hour that it covers.</param>
/// <param name="InputsChecksum">The checksum of the weather and the relay states in those hours.</param>
/// <param name="Learnable">The state of the rule that picks learnable hours.</param>
internal sealed record ModelLabel(
    string Program,
    string Meter,
    long FromMs,
    long UntilMs,
    long InputsChecksum,
    LearnableHours Learnable
)
{
    public static string ThisProgram { get; } =
        $"{Product.Version} {typeof(ModelLabel).Module.ModuleVersionId} "
        + $"{typeof(LearnableHours).Module.ModuleVersionId}";

    /// <summary>Returns null if the label is damaged.</summary>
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

    /// <summary>Uses the default JSON options, because ours round numbers.</summary>
    public string Write() => JsonSerializer.Serialize(this);
}
