namespace Ripplecast.Telegrams.Commands;

/// <summary>One thing that a telegram orders.</summary>
/// <param name="Name">Such as "17" for Decabit, "A1B8DP5" for HDO, or "ejp-peak".</param>
/// <param name="IsOn">Whether it is switched on or off.</param>
public sealed record Command(string Name, bool IsOn)
{
    /// <summary>
    /// The commands in a telegram's bits. There are none where each utility gives the slots its own meaning.
    /// </summary>
    public static IReadOnlyList<Command> Read(Protocol protocol, string bits) =>
        protocol.Coding switch
        {
            Coding.Decabit => Decabit.Read(bits) is var (number, isOn) ? [new Command($"{number}", isOn)] : [],
            Coding.Hdo => ReadHdo(bits),
            Coding.Ejp => (bits[4], bits[14]) switch
            {
                ('1', '0') => [new Command("ejp-warning", true)],
                ('1', '1') => [new Command("ejp-peak", true)],
                ('0', '1') => [new Command("ejp-peak", false)],
                _ => [],
            },
            _ => [],
        };

    /// <summary>As people say it: "A1B8DP5 on".</summary>
    public override string ToString() => $"{Name} {(IsOn ? "on" : "off")}";

    private static List<Command> ReadHdo(string bits) =>
        [
            .. from a in Enumerable.Range(1, 4)
            from b in Enumerable.Range(1, 8)
            from pair in Enumerable.Range(1, 16)
            let state = RelayRule.Hdo(a, b, pair).StateAfter(bits)
            where state is not null
            select new Command($"A{a}B{b}DP{pair}", state.Value),
        ];
}
