using System.Text.RegularExpressions;
using Ripplecast.Forecasting.Calendars;

namespace Ripplecast.Service.Configuration;

/// <summary>What an entry may need to know of the rest of the configuration.</summary>
internal sealed partial record ConfigSite(SiteCalendar Calendar, bool HasHomeAssistant)
{
    /// <exception cref="FormatException">The text is no entity's id, or there is no Home Assistant to ask.</exception>
    public string CheckedEntity(string text)
    {
        if (!EntityId().IsMatch(text))
        {
            throw new FormatException($"'{text}' is not an entity's id, such as binary_sensor.hdo");
        }

        return HasHomeAssistant
            ? text
            : throw new FormatException("an entity needs 'home_assistant' with its 'url' and a token");
    }

    [GeneratedRegex(@"^[a-z0-9_]{1,64}\.[a-z0-9_]{1,190}\z")]
    private static partial Regex EntityId();
}
