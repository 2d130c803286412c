using System.Text;
using Ripplecast.Metering.Feeds;
using Ripplecast.Service.Configuration;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Service.Monitoring;

namespace Ripplecast.Service.Meters;

internal sealed record PeriodRequestRefused(string Topic, string Cause) : Notice($"{Topic}: {Cause}");

/// <summary>Changes days away and periods to exclude, whether the request comes over HTTP or MQTT.</summary>
public sealed class PeriodRequests(
    ServiceSettings settings,
    LiveSettings live,
    IMeters meters,
    SiteAway siteAway,
    Health health
)
{
    private readonly PartHealth _health = health.For(Part.PeriodRequests);

    /// <summary>Each filter has two wildcards: the meter's name and the kind of change.</summary>
    private readonly Dictionary<PeriodKind, TopicFilter> _filters = Enum.GetValues<PeriodKind>()
        .ToDictionary(
            kind => kind,
            kind => new TopicFilter(Topics.Full(settings.Mqtt.TopicPrefix, Topics.Periods("+", Word(kind), "+")))
        );

    private readonly TopicFilter _siteFilter = new(Topics.Full(settings.Mqtt.TopicPrefix, Topics.SiteAway("+")));

    public IEnumerable<string> Filters =>
        live.Entries.Meters.Count == 0 ? [] : AllFilters.Select(filter => filter.Text);

    private IEnumerable<TopicFilter> AllFilters => _filters.Values.Append(_siteFilter);

    public static string Word(PeriodKind kind) => kind.ToString().ToLowerInvariant();

    public bool Wants(string[] levels) => AllFilters.Any(filter => filter.Match(levels) is not null);

    /// <summary>Returns once the change is stored. The new forecast follows within seconds.</summary>
    /// <exception cref="InputException">The text holds no periods, or too many.</exception>
    public async Task<MeterPeriods> ChangeAsync(string meter, PeriodKind kind, PeriodChange change, string text) =>
        await meters.ChangePeriodsAsync(meter, kind, change, Read(kind, text))
        ?? throw new InputException("there is no such meter");

    /// <summary>Changes the days away of all meters.</summary>
    /// <exception cref="InputException">The text holds no periods, or too many.</exception>
    public Task<MeterPeriods> ChangeSiteAsync(PeriodChange change, string text) =>
        siteAway.ChangeAsync(change, Read(PeriodKind.Away, text));

    /// <summary>
    /// Applies an MQTT request. An empty message only clears a retained one. An error is shown under problems, because
    /// MQTT has no reply.
    /// </summary>
    public async Task TakeAsync(FeedMessage message)
    {
        if (message.Payload.IsEmpty)
        {
            return;
        }

        try
        {
            await ApplyAsync(message.Topic.Split('/'), Encoding.UTF8.GetString(message.Payload.Span));
            _health.Recover();
        }
        catch (InputException error)
        {
            _health.Warn(new PeriodRequestRefused(message.Topic, error.Message));
        }
    }

    private async Task ApplyAsync(string[] levels, string text)
    {
        var change = levels[^1] switch
        {
            "add" => PeriodChange.Add,
            "remove" => PeriodChange.Remove,
            "set" => PeriodChange.Set,
            _ => throw new InputException("the topic must end in add, remove or set"),
        };
        if (_siteFilter.Match(levels) is not null)
        {
            await ChangeSiteAsync(change, text);
        }

        foreach (var (kind, filter) in _filters)
        {
            if (filter.Match(levels) is [var name, _])
            {
                await ChangeAsync(name, kind, change, text);
            }
        }
    }

    private List<string> Read(PeriodKind kind, string text) =>
        string.IsNullOrWhiteSpace(text)
            ? throw new InputException("name a period such as 2026-03-02/2026-03-15, or [] for none")
            : MeterPeriods.ReadPeriods(kind, text, settings.Zone);
}
