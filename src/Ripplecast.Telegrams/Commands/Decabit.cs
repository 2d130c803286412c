namespace Ripplecast.Telegrams.Commands;

/// <summary>
/// Decabit's 126 commands. Each has a word of five pulses in ten slots, and the word's complement undoes it.
/// </summary>
public static class Decabit
{
    /// <summary>The highest command number; the lowest is 0.</summary>
    public const int LastCommand = 125;

    private static readonly string[] _onWords = ReadWords();

    /// <summary>The bits that switch a command on or off.</summary>
    public static string Word(int command, bool isOn)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)command, (uint)LastCommand, nameof(command));
        return isOn ? _onWords[command] : Complement(_onWords[command]);
    }

    /// <summary>The command that the bits stand for; null if they are no Decabit word.</summary>
    public static (int Command, bool IsOn)? Read(string bits)
    {
        int on = Array.IndexOf(_onWords, bits),
            off = Array.IndexOf(_onWords, Complement(bits));
        return on >= 0 ? (on, true)
            : off >= 0 ? (off, false)
            : null;
    }

    private static string Complement(string bits) => string.Concat(bits.Select(bit => bit == '1' ? '0' : '1'));

    private static string[] ReadWords() =>
        [
            .. EmbeddedText
                .Read("decabit.txt")
                .Split('\n')
                .Where(line => !line.StartsWith('#'))
                .SelectMany(line =>
                    line.Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                )
                .Select(slots => string.Concat("0123456789".Select(slot => slots.Contains(slot) ? '1' : '0'))),
        ];
}
