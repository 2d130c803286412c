using NodaTime;
using Ripplecast.Metering;
using Ripplecast.Relays;
using Ripplecast.Storage;

namespace Ripplecast.Service.Receiving;

/// <summary>What is on record about one relay's name.</summary>
/// <param name="Binding">The channel that the relay was bound to, if any.</param>
/// <param name="Switches">The switches that were published, possibly under other settings, in their order.</param>
/// <param name="Imports">The tables of states that were imported, in their order.</param>
internal sealed record RelayRecord(RelayBinding? Binding, List<RecordedSwitch> Switches, List<List<ValueSpan>> Imports);

/// <summary>All that the relays are derived from, besides the settings and the clock.</summary>
/// <param name="Telegrams">The latest telegrams, in the order in which they were heard.</param>
/// <param name="Undated">Later telegrams that have been set aside.</param>
/// <param name="Contacts">The values of each contact by its key, oldest first.</param>
internal sealed record RelayInputs(
    List<LoggedTelegram> Telegrams,
    List<LoggedTelegram> Undated,
    Dictionary<string, RelayRecord> ByName,
    Dictionary<string, List<ValueSpan>> Contacts
)
{
    /// <summary>Adds what waits for the store.</summary>
    /// <param name="shift">The correction of the clock since the entry was dated.</param>
    public void Add(LogEntry entry, Duration shift)
    {
        if (entry.ToTelegram(shift) is { } telegram)
        {
            Telegrams.Add(telegram);
            Undated.Clear();
        }

        foreach (var (relay, change) in entry.Switches)
        {
            ByName.GetValueOrDefault(relay)?.Switches.Add(change with { Time = change.Time + shift });
        }

        foreach (var binding in entry.Bindings.Where(binding => ByName.ContainsKey(binding.Relay)))
        {
            ByName[binding.Relay] = ByName[binding.Relay] with { Binding = binding };
        }

        foreach (var change in entry.Spans.Where(change => Contacts.ContainsKey(change.Contact)))
        {
            var spans = Contacts[change.Contact];
            if (change.IsNew)
            {
                spans.Add(change.Shifted(shift));
            }
            else if (spans is [.., var last])
            {
                spans[^1] = last with { End = last.Start + (change.Span.End - change.Span.Start) };
            }
        }
    }
}
