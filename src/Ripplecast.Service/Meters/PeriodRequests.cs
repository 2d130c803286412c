using System.Text;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

/// <summary>Hands days away and periods to exclude to a meter's owner, whether they come over HTTP or MQTT.</summary>
internal sealed class PeriodRequests(ServiceSettings settings, LiveSettings live, IMeters meters, Health health)
{
    private const string Part = "periods over MQTT";

    /// <summary>Each filter has two wildcards: the meter's name and the kind of change.</summary>
    private readonly Dictionary<PeriodKind, TopicFilter> _filters = Enum.GetValues<PeriodKind>()
        .ToDictionary(
            kind => kind,
            kind => new TopicFilter(Topics.Full(settings.Mqtt.TopicPrefix, Topics.Periods("+", Word(kind), "+"))));

    public IEnumerable<string> Filters =>
        live.Entries.Meters.Count == 0 ? [] : _filters.Values.Select(filter => filter.Text);

    public static string Word(PeriodKind kind) => kind.ToString().ToLowerInvariant();

    public bool Wants(string[] levels) => _filters.Values.Any(filter => filter.Match(levels) is not null);

    /// <summary>Returns once the change is stored. The new forecast follows within seconds.</summary>
    /// <exception cref="InputException">The text holds no periods, or too many.</exception>
    public async Task<DeclaredPeriods> ChangeAsync(string meter, PeriodKind kind, PeriodChange change, string text)
    {
        var periods = DeclaredPeriods.ReadPeriods(kind, text, settings.Zone);
        if (string.IsNullOrWhiteSpace(text))
        {
            throw new InputException("name a period such as 2026-03-02/2026-03-15, or [] for none");
        }

        return await meters.DeclareAsync(meter, kind, change, periods)
            ?? throw new InputException("there is no such meter");
    }

    /// <summary>
    /// Applies an MQTT request. An empty message only clears a retained one. An error is shown under problems, because
    /// MQTT has no reply.
    /// </summary>
    public async Task TakeAsync(FeedMessage message)
    {
        foreach (var (kind, filter) in _filters)
        {
            if (message.Payload.IsEmpty || filter.Match(message.Topic.Split('/')) is not [var name, var verb])
            {
                continue;
            }

            try
            {
                var change = verb switch
                {
                    "add" => PeriodChange.Add,
                    "remove" => PeriodChange.Remove,
                    "set" => PeriodChange.Set,
                    _ => throw new InputException("the topic must end in add, remove or set"),
                };
                await ChangeAsync(name, kind, change, Encoding.UTF8.GetString(message.Payload.Span));
                health.Recover(Part);
            }
            catch (InputException error)
            {
                health.Warn(Part, $"{message.Topic}: {error.Message}");
            }
        }
    }
}
