using Ripplecast.Telegrams;

namespace Ripplecast.Cli.Options;

/// <summary>The flags that choose among the protocols, and add a user's own.</summary>
internal sealed class ProtocolFlags(Verb verb, string description)
{
    private readonly Func<string?> _name = verb.Flag<string?>("--protocol", description, valueName: "NAME");
    private readonly Func<string?> _file = verb.Flag<string?>(
        "--protocols",
        "A YAML file with protocols of your own.",
        valueName: "FILE"
    );

    public ProtocolCatalog Catalog => field ??= Load();

    public Protocol? Chosen => _name() is { } name ? Verb.Parse("--protocol", name, Catalog.Get) : null;

    public IReadOnlyList<Protocol> Candidates => CandidatesIn(country: null);

    public IReadOnlyList<Protocol> CandidatesIn(string? country)
    {
        var catalog = Catalog.ForCountry(country);
        return Chosen is { } protocol ? [catalog.Get(protocol.Name)] : catalog.All;
    }

    private ProtocolCatalog Load()
    {
        if (_file() is not { } path)
        {
            return ProtocolCatalog.BuiltIn;
        }

        using var reader = new StreamReader(InputException.OpenRead(path));
        try
        {
            return ProtocolCatalog.BuiltIn.With(reader.ReadToEnd());
        }
        catch (FormatException error)
        {
            throw new InputException($"{path}: {error.Message}", error);
        }
    }
}
