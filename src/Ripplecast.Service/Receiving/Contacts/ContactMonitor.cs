using Microsoft.Extensions.Hosting;
using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Relays.Sources;
using Ripplecast.Service.Configuration;

namespace Ripplecast.Service.Receiving.Contacts;

/// <summary>
/// Keeps the relays that need no receiver up to date as time passes: those of contacts and of timetables.
/// </summary>
public sealed class ContactMonitor(LiveSettings live, FrameLog log, RelayController relays, TimeProvider time)
    : BackgroundService
{
    /// <summary>Whether a message on a contact's topic would arrive now.</summary>
    public bool HearsBroker { get; set; }

    /// <summary>Whether a change of an entity would arrive now.</summary>
    public bool HearsHomeAssistant { get; set; }

    /// <inheritdoc cref="RelayController.Observe"/>
    public void Take(string contact, string value) => log.Change(() => relays.Observe(contact, value));

    /// <summary>Says why a message had no value. That is shown only while the contact has none.</summary>
    public void NoteUnreadable(string contact, Notice cause) => relays.NoteUnreadable(contact, cause);

    /// <summary>The time until which a contact's values are on record; null if it has none.</summary>
    public Instant? RecordedUntil(string contact) => relays.LatestOf(contact)?.End;

    /// <inheritdoc cref="Contact.AddPast"/>
    public Task AddPastAsync(string contact, List<ValueSpan> spans) =>
        log.ChangePastAsync(() => relays.AddPast(contact, spans));

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        while (await time.TryDelayAsync(1, stoppingToken))
        {
            if (live.Entries.Relays.Any(relay => relay.Source is not TelegramSource))
            {
                log.Change(() => relays.FollowClock(Hears));
            }
        }

        log.Change(() => relays.FollowClock(_ => false));
    }

    private bool Hears(ContactSource source) =>
        source is TopicContact ? HearsBroker || live.Current.File.Mqtt.Url is null : HearsHomeAssistant;
}
