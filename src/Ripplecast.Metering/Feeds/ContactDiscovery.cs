namespace Ripplecast.Metering.Feeds;

/// <summary>A value that could switch a relay. It has either a topic and a path, or an entity.</summary>
/// <param name="Value">Its latest value.</param>
public sealed record FoundContact(string? Topic, string? Path, string? Entity, string Value)
{
    /// <summary>Parts of the names that devices give a tariff's flag or a receiver's contact.</summary>
    private static readonly string[] _tariffWords =
    [
        "tarif",
        "ptec",
        "ntarf",
        "relais",
        "hdo",
        "ripple",
        "rundsteuer",
        "evu",
        "96.14.0",
        "96.3.10",
    ];

    /// <summary>The name that Home Assistant shows for it.</summary>
    public string? Label { get; init; }

    /// <summary>True if its name speaks of a tariff or of ripple control.</summary>
    public bool Likely =>
        _tariffWords.Any(word => $"{Entity}{Topic} {Path}".Contains(word, StringComparison.OrdinalIgnoreCase));

    /// <summary>A tariff's counter has a likely name too, but its value has a fraction or many digits.</summary>
    public bool CouldSwitch()
    {
        const int longestFlag = 4;
        bool isMeasurement =
            double.TryParse(Value, System.Globalization.CultureInfo.InvariantCulture, out _)
            && (Value.Length > longestFlag || Value.Contains('.'));
        bool isSwitchWord =
            StateWords.StateOf(Value) is not null && (!char.IsAsciiDigit(Value[0]) || Path == "." && Value.Length == 1);
        return isSwitchWord || (Likely && !isMeasurement && Value.Length <= StateWords.LongestValue);
    }
}

/// <summary>Recognises contacts and tariff flags among all the messages on a broker.</summary>
public sealed class ContactDiscovery
{
    private const int MostKept = 5000;
    private const int MostPaths = 200;

    private readonly Dictionary<(string Topic, string Path), FoundContact> _heard = [];

    public List<FoundContact> Found => [.. _heard.Values];

    public void Hear(string topic, ReadOnlySpan<byte> bytes)
    {
        if (Payload.Parse(bytes, out _) is not { } payload)
        {
            return;
        }

        foreach (string path in payload.Paths(MostPaths))
        {
            var found = new FoundContact(topic, path, Entity: null, payload.Word(path) ?? "");
            if (found.Value.Length > 0 && found.CouldSwitch() && _heard.Count < MostKept)
            {
                _heard[(topic, path)] = found;
            }
            else
            {
                _heard.Remove((topic, path));
            }
        }
    }
}
