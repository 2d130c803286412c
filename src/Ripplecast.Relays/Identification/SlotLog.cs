using NodaTime;

namespace Ripplecast.Relays.Identification;

/// <summary>How the slots of one transmitter behave over time. Slots are counted from 1.</summary>
internal sealed class SlotLog
{
    /// <summary>This is longer than a series of repeats of one command.</summary>
    private static readonly Duration _leastHeld = Duration.FromMinutes(20);

    private readonly List<Instant> _times;
    private readonly bool _isVaried;

    public SlotLog(List<LoggedTelegram> telegrams)
    {
        const int leastTelegrams = 30;
        const double mostDistinctShare = 0.6;
        Slots = telegrams.Max(telegram => telegram.Frame.Bits.Length);
        Words = telegrams.ConvertAll(telegram => telegram.Frame.Bits.PadRight(Slots, '0'));
        _times = telegrams.ConvertAll(telegram => telegram.Time);
        _isVaried = Words.Count >= leastTelegrams && Words.Distinct().Count() > mostDistinctShare * Words.Count;
    }

    public int Slots { get; }

    /// <summary>Each telegram's bits, in the order of time.</summary>
    public List<string> Words { get; }

    public int Changes(int slot) =>
        Words.Zip(Words.Skip(1)).Count(pair => pair.First[slot - 1] != pair.Second[slot - 1]);

    /// <summary>True if the telegrams seldom repeat and the slot changes almost at random.</summary>
    public bool CarriesData(int slot) => _isVaried && Changes(slot) > Words.Count / 3;

    /// <summary>
    /// True if a slot usually keeps its tone in later telegrams. Such a slot carries a state and not a command.
    /// </summary>
    public bool Holds(int slot)
    {
        int runs = 0,
            held = 0;
        for (int first = 0; first < Words.Count; first++)
        {
            if (Words[first][slot - 1] == '1' && (first == 0 || Words[first - 1][slot - 1] == '0'))
            {
                int end = Words.FindIndex(first, word => word[slot - 1] == '0');
                runs++;
                held += _times[(end < 0 ? Words.Count : end) - 1] - _times[first] > _leastHeld ? 1 : 0;
            }
        }

        return 2 * held > runs;
    }
}
