using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Service.Meters.Catalogue;

internal sealed record NameTaken(string UsualName)
    : Notice($"Another meter has the name '{UsualName}', so this one has a longer name.");

/// <summary>A meter with the entry that it belongs to.</summary>
public sealed record CataloguedMeter(StoredMeter Identity, MeterSettings Entry)
{
    public string Name => Identity.Name;

    /// <summary>The removed meter that had this name before, and read another topic.</summary>
    public StoredMeter? Predecessor { get; init; }

    /// <summary>Says why a fleet's meter does not have the name that its topic suggests; null if it has.</summary>
    public Notice? NameNotice
    {
        get
        {
            if (Identity is not { NamePrefix: { } prefix, Address: { } address })
            {
                return null;
            }

            string usualName = MeterAssignment.UsualName(prefix, address);
            return usualName == Name ? null : new NameTaken(usualName);
        }
    }

    /// <summary>
    /// True if a text is part of its name, of its entry's label, or of its own levels of a fleet's topic.
    /// </summary>
    public bool Matches(string text)
    {
        string?[] names = [Name, Entry.Label, Identity.Address];
        return names.Any(name => name?.Contains(text, StringComparison.OrdinalIgnoreCase) == true);
    }

    /// <summary>True if the same owner can serve both.</summary>
    public bool WorksLike(CataloguedMeter other) =>
        (Identity.Topic, Identity.Kind, Predecessor) == (other.Identity.Topic, other.Identity.Kind, other.Predecessor)
        && Entry.WorksLike(other.Entry);
}
