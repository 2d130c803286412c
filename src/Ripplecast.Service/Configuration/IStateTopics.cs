using Ripplecast.Metering.Feeds;

namespace Ripplecast.Service.Configuration;

/// <summary>
/// A part that reads states from MQTT, such as a contact's value. Unlike a reading, a state counts if it is retained.
/// </summary>
public interface IStateTopics
{
    /// <summary>The topics that the present settings name. None has a wildcard.</summary>
    IEnumerable<string> Topics { get; }

    /// <summary>
    /// Takes a message on one of the topics. It is called for one message at a time, in the order of arrival.
    /// </summary>
    Task TakeAsync(FeedMessage message);
}
