using System.Text;
using System.Text.Unicode;
using NodaTime;
using UtfUnknown;

namespace Ripplecast.Metering.Tables;

/// <summary>An unpacked file that can be read repeatedly: its first bytes, its text, or its rows.</summary>
public sealed class FileContent
{
    public const long MostBytes = 2L << 30;
    private const int HeadBytes = 1 << 20;

    /// <summary>The library guesses a code page from this many bytes. More would only take longer.</summary>
    private const int GuessedBytes = 1 << 14;

    private RowSource? _rows;

    /// <param name="stream">A stream that can seek.</param>
    /// <param name="options">What the user has said about the file.</param>
    /// <exception cref="InputException">The file is neither text nor a workbook.</exception>
    public FileContent(Stream stream, ReadOptions options)
    {
        Stream = stream;
        Options = options;
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var head = new byte[Math.Min(stream.Length, HeadBytes)];
        stream.Position = 0;
        stream.ReadExactly(head);
        IsParquet = head.AsSpan().StartsWith("PAR1"u8);
        if (IsParquet || head is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..])
        {
            return;
        }

        if (FileKinds.Of(head) is { } kind)
        {
            throw Unreadable(kind);
        }

        Encoding = options.Encoding ?? EncodingOf(head);
        Head = Encoding.GetString(head).TrimStart('\uFEFF');
        if (Head.Count(letter => char.IsControl(letter) && !char.IsWhiteSpace(letter)) > 2 + Head.Length / 100)
        {
            throw new InputException(new NotATable());
        }
    }

    public Stream Stream { get; }

    public ReadOptions Options { get; private set; }

    public bool IsParquet { get; }

    /// <summary>When the file was made, if its format says so.</summary>
    public Instant? Issued { get; set; }

    /// <summary>Null for a workbook or a Parquet file.</summary>
    public Encoding? Encoding { get; }

    /// <summary>How its text begins; empty for a workbook.</summary>
    public string Head { get; } = "";

    /// <summary>The first character that is not a space.</summary>
    public char Initial => Head.FirstOrDefault(letter => !char.IsWhiteSpace(letter));

    public Evidence Evidence { get; private set; } = new();

    public RowSource Rows => _rows ??= new RowSource(this);

    public static InputException Unreadable(string kind) => new(new FileKindUnreadable(kind));

    /// <summary>This file with only some of its rows, and with evidence of its own.</summary>
    public FileContent WithRows(Func<IEnumerable<Row>> rows, ReadOptions options)
    {
        var part = (FileContent)MemberwiseClone();
        part.Evidence = new Evidence();
        part.Options = options;
        part._rows = Rows.Replaced(rows);
        return part;
    }

    public StreamReader OpenText()
    {
        Stream.Position = 0;
        return new StreamReader(Stream, Encoding!, detectEncodingFromByteOrderMarks: true, 1 << 16, leaveOpen: true);
    }

    /// <summary>
    /// The library guesses among code pages. It is not asked about Unicode without a mark, because it takes UTF-8 with
    /// few accents for a code page, and does not know such UTF-16.
    /// </summary>
    private static Encoding EncodingOf(byte[] head) =>
        head switch
        {
            [not 0, 0, _, 0, ..] => Encoding.Unicode,
            [0, not 0, 0, ..] => Encoding.BigEndianUnicode,

            // The head may end inside a character.
            _ when Utf8.IsValid(
                    head.AsSpan(0, head.Length < HeadBytes ? head.Length : Array.LastIndexOf(head, (byte)'\n') + 1)
                ) => Encoding.UTF8,
            _ => CharsetDetector
                .DetectFromBytes(head, 0, Math.Min(head.Length, GuessedBytes))
                .Details?.Select(guess => guess.Encoding)
                .FirstOrDefault(guess =>
                    guess is { WebName: not ("us-ascii" or ['x', '-', ..] or ['i', 'b', 'm', ..]) }
                )
                ?? Encoding.Latin1,
        };
}
