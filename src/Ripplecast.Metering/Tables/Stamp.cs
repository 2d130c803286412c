namespace Ripplecast.Metering.Tables;

/// <summary>
/// A date, a time of day or both, as written. The order of day and month may be known only from the whole file.
/// </summary>
internal record struct Stamp
{
    public const long DayMs = 86_400_000;

    private static readonly int _unixEpochDay = new DateOnly(1970, 1, 1).DayNumber;

    /// <summary>0 if there is no date.</summary>
    public int Year { get; private set; }

    /// <summary>
    /// The two numbers besides the year, in the order written; month and day if <see cref="IsYearFirst"/>.
    /// </summary>
    public (int First, int Second) Numbers { get; private set; }

    /// <summary>True if the order is certain, as in ISO dates and with a month's name.</summary>
    public bool IsYearFirst { get; private set; }

    /// <summary>Dates with dots have the day first everywhere.</summary>
    public bool HasDots { get; private set; }

    /// <summary>The time of day, up to 24:00.</summary>
    public int? TimeOfDayMs { get; private set; }

    public int? OffsetS { get; private set; }

    /// <summary>True for "00:15-00:30", which is read as its start.</summary>
    public bool IsRange { get; private set; }

    /// <summary>Null if the text is no date and no time.</summary>
    public static Stamp? Parse(ReadOnlySpan<char> text)
    {
        var scanner = new Scanner(text.Length <= 80 ? text.Trim() : []);
        var stamp = default(Stamp);
        bool hasDate = !scanner.IsAtTime() && stamp.ReadDate(ref scanner);
        bool isIso = scanner.Skip("T");
        scanner.SkipAny(" ,_-:");
        scanner.SkipOneOf("klo ", "kl. ", "kl ", "at ");
        if (
            stamp.TimeOfDayMs is null
            && (hasDate || scanner.Position == 0)
            && stamp.ReadTime(ref scanner, hasDate) is { } hasSeconds
        )
        {
            stamp.ReadEnding(ref scanner, mayBeRange: !isIso && !hasSeconds);
        }

        return scanner.IsDone && (hasDate || (stamp.TimeOfDayMs is not null && stamp.Year == 0)) ? stamp : null;
    }

    /// <summary>Milliseconds since 1970 on the local clock; null if there is no such date.</summary>
    public readonly long? ToLocalMs(bool isDayFirst)
    {
        var (month, day) = IsYearFirst || !isDayFirst ? Numbers : (Numbers.Second, Numbers.First);
        return
            Year is >= 1600 and < 2200
            && month is >= 1 and <= 12
            && day >= 1
            && day <= DateTime.DaysInMonth(Year, month)
            ? (new DateOnly(Year, month, day).DayNumber - _unixEpochDay) * DayMs + (TimeOfDayMs ?? 0)
            : null;
    }

    private bool ReadDate(ref Scanner scanner)
    {
        // A weekday's name may come first, and "mar" is a weekday in French and Spanish. So a word is a month only
        // before a bare day.
        int month = scanner.Word() is { Length: >= 2 } word ? Vocabulary.Month(word) : 0;
        scanner.SkipAny(" ,.");
        month = scanner.Word() is { Length: >= 3 } second ? Vocabulary.Month(second) : month;
        scanner.SkipAny(" .");
        var (a, aDigits) = scanner.Digits();
        if (aDigits is 8 or 12 or 14 && a / (long)Math.Pow(10, aDigits - 8) is >= 19000101 and < 21000000 and var date)
        {
            long time = a % (long)Math.Pow(10, aDigits - 8) * (aDigits == 12 ? 100 : 1);
            (Year, Numbers, IsYearFirst) = ((int)(date / 10000), ((int)(date / 100 % 100), (int)(date % 100)), true);
            TimeOfDayMs = aDigits > 8 ? (int)(time / 10000 * 3600 + time / 100 % 100 * 60 + time % 100) * 1000 : null;
            return Numbers is (<= 12, <= 31) && !(TimeOfDayMs > DayMs);
        }

        scanner.SkipOneOf("st", "nd", "rd", "th");
        HasDots = scanner.Peek == '.';
        bool isSeparated = scanner.SkipAny(" ,./-");
        scanner.Skip("de ");
        int named = scanner.Word() is { Length: > 0 } name ? Vocabulary.Month(name) : -1;
        scanner.SkipAny(" ,./-");
        scanner.Skip("de ");
        var (b, bDigits) = scanner.Digits();
        if (aDigits is 0 or 3 or > 4 || bDigits is 0 or 3 or > 4 || named == 0 || (!isSeparated && named < 0))
        {
            return false;
        }

        if (named > 0 || (month > 0 && scanner.Peek is not ('.' or '/' or '-')))
        {
            (Year, Numbers, IsYearFirst) = (
                FullYear(aDigits == 4 ? a : b),
                (named > 0 ? named : month, (int)(aDigits == 4 ? b : a)),
                true
            );
            return true;
        }

        // "2024-03" is a month. Any other two numbers are more likely a decimal.
        bool hasThird = scanner.Peek is '.' or '/' or '-' && scanner.SkipAny("./- ");
        var (c, cDigits) = hasThird
            ? scanner.Digits()
            : (1, aDigits == 4 && bDigits == 2 && !HasDots && scanner.IsDone ? 1 : 0);
        IsYearFirst = aDigits == 4;
        (Year, Numbers) = IsYearFirst ? ((int)a, ((int)b, (int)c)) : (FullYear(c), ((int)a, (int)b));
        if (HasDots)
        {
            scanner.Skip(".");
        }

        return bDigits <= 2 && (IsYearFirst ? cDigits is 1 or 2 : cDigits is 2 or 4);
    }

    private static int FullYear(long year) =>
        (int)(
            year >= 100 ? year
            : year >= 70 ? 1900 + year
            : 2000 + year
        );

    /// <summary>Whether the time had seconds; null if there was none.</summary>
    private bool? ReadTime(ref Scanner scanner, bool hasDate)
    {
        var before = scanner;
        var (hours, digits) = scanner.Digits();
        long minutes = 0,
            seconds = 0,
            milliseconds = 0;
        bool hasSeconds = false,
            hasMinutes = scanner.Skip(":") || scanner.Skip("h") || (hasDate && scanner.Skip("."));
        if (hasDate && digits is 4 or 6 && !hasMinutes)
        {
            (hours, minutes, seconds) =
                digits == 4 ? (hours / 100, hours % 100, 0) : (hours / 10000, hours / 100 % 100, hours % 100);
            (digits, hasSeconds) = (2, digits == 6);
        }
        else if (hasMinutes)
        {
            (minutes, int minuteDigits) = scanner.Digits();
            digits = minuteDigits == 2 ? digits : 0;
            seconds = (hasSeconds = scanner.Skip(":") || (hasDate && scanner.Skip("."))) ? scanner.Digits().Value : 0;
        }

        if (hasSeconds && (scanner.Skip(".") || scanner.Skip(",")))
        {
            var (fraction, places) = scanner.Digits();
            milliseconds = (long)(fraction * Math.Pow(10, 3 - places));
        }

        scanner.SkipAny(" \u202f\u00a0");
        bool isPm = scanner.Skip("pm") || scanner.Skip("p.m."),
            isAm = scanner.Skip("am") || scanner.Skip("a.m.");
        long totalMs =
            (((isPm || isAm ? hours % 12 + (isPm ? 12 : 0) : hours) * 60 + minutes) * 60 + seconds) * 1000
            + milliseconds;
        if (
            digits is not (1 or 2)
            || !(hasMinutes || hasDate || isAm || isPm)
            || minutes > 59
            || seconds > 60
            || totalMs > DayMs
        )
        {
            scanner = before;
            return null;
        }

        TimeOfDayMs = (int)totalMs;
        return hasSeconds;
    }

    /// <summary>A zone, or the end of a range.</summary>
    private void ReadEnding(ref Scanner scanner, bool mayBeRange)
    {
        scanner.SkipOneOf("Uhr", "h");
        scanner.SkipAny(" ");
        if (
            scanner.Skip("- ")
            || scanner.Skip("to ")
            || scanner.Skip("bis ")
            || scanner.Skip("–")
            || (Year == 0 && mayBeRange && scanner.Skip("-"))
        )
        {
            scanner.SkipRest();
            IsRange = true;
            return;
        }

        bool isBracketed = scanner.Skip("(");
        OffsetS =
            scanner.Skip("Z") || scanner.Skip("UTC") || scanner.Skip("GMT") ? 0
            : scanner.Skip("CEST") || scanner.Skip("MESZ") || scanner.Skip("EET") ? 7200
            : scanner.Skip("CET") || scanner.Skip("MEZ") || scanner.Skip("BST") ? 3600
            : scanner.Skip("EEST") ? 10_800
            : null;
        int sign =
            scanner.Skip("+") ? 1
            : scanner.Skip("-") ? -1
            : 0;
        if (sign != 0)
        {
            var (number, digits) = scanner.Digits();
            long minutes =
                digits == 4
                    ? number / 100 * 60 + number % 100
                    : number * 60 + (scanner.Skip(":") ? scanner.Digits().Value : 0);

            // In "01:00-02:00" the second part could be an offset. If it is just after the time, it is taken as the end
            // of a range.
            IsRange =
                mayBeRange && sign < 0 && ((minutes * 60_000 - TimeOfDayMs + DayMs) % DayMs) is > 0 and <= 3_600_000;
            OffsetS = IsRange || minutes > 18 * 60 ? null : (int)(sign * minutes * 60);
        }

        bool hasClosedBracket = isBracketed && scanner.Skip(")");
        if (!hasClosedBracket && scanner.Peek == '[')
        {
            scanner.SkipRest();
        }
    }

    private ref struct Scanner(ReadOnlySpan<char> text)
    {
        private readonly ReadOnlySpan<char> _text = text;

        public int Position { get; private set; }

        public readonly bool IsDone => Position == _text.Length;

        public readonly char Peek => IsDone ? '\0' : _text[Position];

        public readonly bool IsAtTime() =>
            _text is [_, ':' or 'h', ..] or [_, _, ':' or 'h', ..] or [_, ' ', _, _] or [_, _, ' ', _, _]
            && char.IsAsciiDigit(_text[0]);

        public bool Skip(string expected)
        {
            bool isThere =
                (Peek | 0x20) == (expected[0] | 0x20)
                && _text[Position..].StartsWith(expected, StringComparison.OrdinalIgnoreCase);
            Position += isThere ? expected.Length : 0;
            return isThere;
        }

        public bool SkipAny(string letters)
        {
            int first = Position;
            while (!IsDone && letters.Contains(Peek))
            {
                Position++;
            }

            return Position > first;
        }

        public void SkipOneOf(params ReadOnlySpan<string> words)
        {
            foreach (string word in words)
            {
                if (Skip(word))
                {
                    return;
                }
            }
        }

        public void SkipRest() => Position = _text.Length;

        public (long Value, int Count) Digits()
        {
            long value = 0;
            int count = 0;
            for (; char.IsAsciiDigit(Peek) && count < 15; count++)
            {
                value = 10 * value + _text[Position++] - '0';
            }

            return (value, count);
        }

        public string Word()
        {
            int first = Position;
            while (char.IsLetter(Peek))
            {
                Position++;
            }

            return Position > first ? _text[first..Position].ToString() : "";
        }
    }
}
