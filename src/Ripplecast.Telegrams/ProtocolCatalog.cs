namespace Ripplecast.Telegrams;

/// <summary>Protocols by name: those that ship, and any that a user adds in the same YAML form.</summary>
public sealed class ProtocolCatalog
{
    private const double LongestTelegramS = 600;

    private ProtocolCatalog(IReadOnlyList<Protocol> all) => All = all;

    /// <summary>The protocols that ship.</summary>
    public static ProtocolCatalog BuiltIn { get; } = new ProtocolCatalog([]).With(EmbeddedText.Read("protocols.yaml"));

    /// <summary>Every protocol, in the order given.</summary>
    public IReadOnlyList<Protocol> All { get; }

    /// <summary>The protocol of that name.</summary>
    /// <exception cref="FormatException">There is no protocol of that name.</exception>
    public Protocol Get(string name) =>
        All.FirstOrDefault(protocol => protocol.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new FormatException(
            $"unknown protocol '{name}'; known: {string.Join(", ", All.Select(protocol => protocol.Name))}"
        );

    /// <summary>
    /// This catalog as it applies in a country: EJP is a French tariff, and elsewhere its slots mean something else.
    /// </summary>
    /// <param name="country">ISO 3166, with or without a region; null if it is not known.</param>
    public ProtocolCatalog ForCountry(string? country)
    {
        static Protocol WithoutEjp(Protocol protocol) =>
            protocol.Coding == Coding.Ejp ? protocol with { Coding = Coding.Slots } : protocol;
        bool mayBeFrance = country is null || country.Split('-')[0].Equals("FR", StringComparison.OrdinalIgnoreCase);
        return mayBeFrance ? this : new ProtocolCatalog([.. All.Select(WithoutEjp)]);
    }

    /// <summary>This catalog plus the protocols in a YAML text. One with a known name replaces the old.</summary>
    /// <exception cref="FormatException">The text has errors. The message lists each with its line.</exception>
    public ProtocolCatalog With(string yaml)
    {
        var errors = new List<YamlError>();
        var root = YamlMap.Parse(yaml, errors);
        var added = new List<Protocol>();
        foreach (string name in root.Keys)
        {
            root.Require(name);
            if (root.Map(name, map => Read(name, map)) is { } protocol)
            {
                added.Add(protocol);
            }
        }

        return errors.Count == 0
            ? new ProtocolCatalog([.. All.Where(old => !added.Exists(protocol => protocol.Name == old.Name)), .. added])
            : throw new FormatException(string.Join("; ", errors));
    }

    private static Protocol Read(string name, YamlMap map)
    {
        map.Require("start_ms", "start_gap_ms", "pulse_ms", "gap_ms", "slots");
        double Seconds(string key, double leastMs) => (map.Number(key, leastMs, 10_000) ?? leastMs) / 1000;
        int slots = map.Integer("slots", 1, 1000) ?? 1;
        var protocol = new Protocol(
            name,
            Seconds("start_ms", 200),
            Seconds("start_gap_ms", 0),
            Seconds("pulse_ms", 80),
            Seconds("gap_ms", 0),
            slots
        )
        {
            Ones = map.Integer("ones", 1, slots),
            Coding = map.Choice<Coding>("coding") ?? Coding.Slots,
        };
        if (protocol.DurationS > LongestTelegramS)
        {
            map.Fail("slots", $"a telegram may last {LongestTelegramS} s at most");
        }

        if (
            protocol
            is { Coding: Coding.Decabit, Slots: not 10 }
                or { Coding: Coding.Hdo, Slots: not 44 }
                or { Coding: Coding.Ejp, Slots: < 15 }
        )
        {
            map.Fail("coding", "decabit needs 10 slots, hdo 44, and ejp at least 15");
        }

        return protocol;
    }
}
