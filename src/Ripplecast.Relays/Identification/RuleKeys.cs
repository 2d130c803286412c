using System.Text.Json.Serialization;
using Ripplecast.Relays.Sources;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Identification;

/// <summary>A relay's rule in the configuration's keys, of which only those needed are set.</summary>
public sealed record RuleKeys
{
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Decabit { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Hdo { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int[]? Preselection { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int[]? OnSlots { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int[]? OffSlots { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool Invert { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? FrequencyHz { get; init; }

    /// <summary>A name that the configuration accepts, and that differs between any two rules.</summary>
    public string Name()
    {
        string own =
            Decabit is { } command ? $"decabit_{command}"
            : Hdo is { } code ? $"hdo_{code.ToLowerInvariant()}"
            : OffSlots is null ? $"slot_{OnSlots![0]}"
            : $"pair_{OnSlots![0]}_{OffSlots[0]}";
        string group = Preselection is null ? "" : $"group_{string.Join('_', Preselection)}_";
        return group + own + (FrequencyHz is { } hz ? $"_{hz:F0}hz" : "");
    }

    /// <summary>The entry for the configuration's 'relays'.</summary>
    public string ToYaml()
    {
        static string? List(int[]? slots) => slots is null ? null : $"[{string.Join(", ", slots)}]";
        (string Key, object? Value)[] keys =
        [
            ("name", Name()),
            ("decabit", Decabit),
            ("hdo", Hdo),
            ("preselection", List(Preselection)),
            ("on_slots", List(OnSlots)),
            ("off_slots", List(OffSlots)),
            ("invert", Invert ? "true" : null),
            ("frequency_hz", FrequencyHz),
        ];
        var pairs = keys.Where(key => key.Value is not null).Select(key => $"{key.Key}: {key.Value}");
        return $"- {{ {string.Join(", ", pairs)} }}";
    }

    public TelegramSource ToSource()
    {
        var rule =
            Decabit is { } command ? RelayRule.ForDecabit(command)
            : Hdo is { } code ? RelayRule.ForHdo(code)
            : new RelayRule(OnSlots!, OffSlots ?? []) { Preselection = Preselection ?? [] };
        return new TelegramSource(Receiver: null, rule with { IsInverted = Invert }, FrequencyHz);
    }
}
