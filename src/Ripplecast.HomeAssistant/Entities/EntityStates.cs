using System.Text.Json;
using Ripplecast.ForeignJson;

namespace Ripplecast.HomeAssistant.Entities;

/// <summary>The present states of some entities, put together from the events of 'subscribe_entities'.</summary>
internal sealed class EntityStates
{
    private readonly Dictionary<string, string> _states = [];
    private readonly Dictionary<string, Dictionary<string, JsonElement>> _attributes = [];

    /// <summary>Returns null if there is no such entity.</summary>
    public string? StateOf(string entity) => _states.GetValueOrDefault(entity);

    public JsonElement AttributesOf(string entity) =>
        JsonSerializer.SerializeToElement(_attributes.GetValueOrDefault(entity, []));

    /// <summary>An event has whole entities under "a", differences under "c", and removed entities under "r".</summary>
    public void Apply(JsonElement change)
    {
        foreach (var added in change.Member("a").Members())
        {
            _attributes[added.Name] = [];
            Set(added.Name, added.Value);
        }

        foreach (var changed in change.Member("c").Members().Where(one => _attributes.ContainsKey(one.Name)))
        {
            Set(changed.Name, changed.Value.Member("+"));
            foreach (var name in changed.Value.Member("-").Member("a").Items())
            {
                _attributes[changed.Name].Remove(name.ToString());
            }
        }

        foreach (var removed in change.Member("r").Items())
        {
            _states.Remove(removed.ToString());
            _attributes.Remove(removed.ToString());
        }
    }

    private void Set(string entity, JsonElement values)
    {
        if (values.Text("s") is { } state)
        {
            _states[entity] = state;
        }

        foreach (var attribute in values.Member("a").Members())
        {
            _attributes[entity][attribute.Name] = attribute.Value;
        }
    }
}
