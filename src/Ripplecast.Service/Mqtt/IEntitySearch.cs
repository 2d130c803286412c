using Ripplecast.Metering.Feeds;

namespace Ripplecast.Service.Mqtt;

/// <summary>Lists the entities of Home Assistant that could switch a relay.</summary>
public interface IEntitySearch
{
    /// <exception cref="InputException">Home Assistant cannot be reached, or refuses the token.</exception>
    Task<List<FoundContact>> FindAsync(CancellationToken cancellation);
}
