using System.Globalization;
using System.Text.RegularExpressions;

namespace Ripplecast.Telegrams.Commands;

/// <summary>Which telegrams switch a relay. Slots are counted from 1.</summary>
/// <param name="OnSlots">All of these carry tone in a telegram that switches it on.</param>
/// <param name="OffSlots">
/// All of these carry tone in a telegram that switches it off. If the list is empty, every telegram that passes the
/// preselection and is not "on" switches it off.
/// </param>
public sealed partial record RelayRule(IReadOnlyList<int> OnSlots, IReadOnlyList<int> OffSlots)
{
    /// <summary>Slots that must carry tone for a telegram to concern the relay at all.</summary>
    public IReadOnlyList<int> Preselection { get; init; } = [];

    /// <summary>Slots that must be silent for a telegram to concern the relay: the rest of an m-of-n field.</summary>
    public IReadOnlyList<int> Silent { get; init; } = [];

    /// <summary>Swaps on and off.</summary>
    public bool IsInverted { get; init; }

    /// <summary>If set, telegrams of protocols with another coding never concern the relay.</summary>
    public Coding? Coding { get; init; }

    /// <summary>The highest slot that the rule looks at.</summary>
    public int LastSlot => OnSlots.Concat(OffSlots).Concat(Preselection).Concat(Silent).DefaultIfEmpty().Max();

    /// <summary>The relay of a Decabit command.</summary>
    public static RelayRule ForDecabit(int command)
    {
        int[] SlotsOf(bool isOn) =>
            [.. Enumerable.Range(1, 10).Where(slot => Decabit.Word(command, isOn)[slot - 1] == '1')];
        return new RelayRule(SlotsOf(true), SlotsOf(false)) { Coding = Telegrams.Coding.Decabit };
    }

    /// <summary>The relay of an HDO code such as A1B8DP5, or of its three digits such as 405.</summary>
    /// <exception cref="FormatException">The text is not an HDO code.</exception>
    public static RelayRule ForHdo(string code)
    {
        // Bills number the commands in a row, from 101 for A1B1DP1.
        const int firstNumber = 101,
            pairs = 16,
            groups = 8,
            lastNumber = firstNumber + 4 * groups * pairs - 1;
        if (int.TryParse(code, NumberStyles.None, null, out int number) && number is >= firstNumber and <= lastNumber)
        {
            var (group, pair) = Math.DivRem(number - firstNumber, pairs);
            return Hdo(1 + group / groups, 1 + group % groups, 1 + pair);
        }

        var match = HdoCode().Match(code);
        int Number(int group) => int.Parse(match.Groups[group].ValueSpan, CultureInfo.InvariantCulture);
        return match.Success
            ? Hdo(Number(1), Number(2), Number(3))
            : throw new FormatException(
                $"'{code}' is not an HDO code; "
                    + $"expected A1 to A4, B1 to B8 and DP1 to DP16, as in A1B8DP5, or {firstNumber} to {lastNumber}"
            );
    }

    /// <summary>The state that a frame orders; null if it orders none. A rejected frame never orders one.</summary>
    public bool? StateAfter(Frame frame) =>
        frame.IsTelegram && (Coding is null || Coding == frame.Protocol.Coding) && LastSlot <= frame.Bits.Length
            ? StateAfter(frame.Bits)
            : null;

    internal static RelayRule Hdo(int a, int b, int pair) =>
        new([11 + 2 * pair], [12 + 2 * pair]) { Preselection = [a, 4 + b], Coding = Telegrams.Coding.Hdo };

    internal bool? StateAfter(string bits)
    {
        bool Carries(int slot) => bits[slot - 1] == '1';
        if (!Preselection.All(Carries) || Silent.Any(Carries))
        {
            return null;
        }

        bool isOn = OnSlots.All(Carries),
            isOff = OffSlots.Count == 0 ? !isOn : OffSlots.All(Carries);
        return isOn == isOff ? null : isOn != IsInverted;
    }

    [GeneratedRegex("^A([1-4]) ?B([1-8]) ?D?P0?([1-9]|1[0-6])$", RegexOptions.IgnoreCase)]
    private static partial Regex HdoCode();
}
