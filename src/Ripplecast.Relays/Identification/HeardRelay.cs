using NodaTime;
using Ripplecast.Relays.Sources;
using Ripplecast.Telegrams.Commands;

namespace Ripplecast.Relays.Identification;

/// <summary>A rule, and what it would have done with the telegrams that were heard.</summary>
internal sealed class HeardRelay
{
    private readonly List<(LoggedTelegram Telegram, bool IsOn)> _states;

    public HeardRelay(RuleKeys rule, List<LoggedTelegram> telegrams)
        : this(rule, [.. Replay(rule.ToSource(), telegrams)]) { }

    private HeardRelay(RuleKeys rule, List<(LoggedTelegram Telegram, bool IsOn)> states)
    {
        _states = states;
        Rule = rule;
        Name = rule.Name();
        First = states is [var first, ..] ? new RelaySwitch(first.Telegram.Time, first.IsOn) : null;
        Switches = [.. states.Skip(1).Select(state => new RelaySwitch(state.Telegram.Time, state.IsOn))];
    }

    public RuleKeys Rule { get; }

    public string Name { get; }

    /// <summary>
    /// The state in which the relay was first heard. This is not a switch, because the state may be much older.
    /// </summary>
    public RelaySwitch? First { get; }

    public List<RelaySwitch> Switches { get; }

    /// <summary>The telegrams that switched it on.</summary>
    public List<LoggedTelegram> Starts =>
        [.. _states.Skip(1).Where(state => state.IsOn).Select(state => state.Telegram)];

    public bool WasOnAt(Instant time) => _states.FindLast(state => state.Telegram.Time < time).IsOn;

    public HeardRelay Inverted() =>
        new(Rule with { Invert = !Rule.Invert }, _states.ConvertAll(state => (state.Telegram, !state.IsOn)));

    private static IEnumerable<(LoggedTelegram Telegram, bool IsOn)> Replay(
        TelegramSource relay,
        List<LoggedTelegram> telegrams
    ) => TelegramFilter.Replay(relay, TelegramFilter.ChannelIn(relay, telegrams), telegrams);
}
