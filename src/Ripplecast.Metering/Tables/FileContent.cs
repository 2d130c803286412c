using System.Text;
using System.Text.Unicode;

namespace Ripplecast.Metering.Tables;

/// <summary>An unpacked file that can be read repeatedly: its first bytes, its text, or its rows.</summary>
public sealed class FileContent
{
    public const long MostBytes = 2L << 30;
    private const int HeadBytes = 1 << 20;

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
        if (head is [0x50, 0x4B, 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..])
        {
            return;
        }

        if (FileKinds.Of(head) is { } kind)
        {
            throw Unreadable(kind);
        }

        Encoding = options.Encoding ?? DetectEncoding(head);
        Head = Encoding.GetString(head).TrimStart('\uFEFF');
        if (Head.Count(letter => char.IsControl(letter) && !char.IsWhiteSpace(letter)) > 2 + Head.Length / 100)
        {
            throw new InputException(new NotATable());
        }
    }

    public Stream Stream { get; }

    public ReadOptions Options { get; }

    /// <summary>Null for a workbook.</summary>
    public Encoding? Encoding { get; }

    /// <summary>How its text begins; empty for a workbook.</summary>
    public string Head { get; } = "";

    /// <summary>The first character that is not a space.</summary>
    public char Initial => Head.FirstOrDefault(letter => !char.IsWhiteSpace(letter));

    public Evidence Evidence { get; private set; } = new();

    public RowSource Rows => _rows ??= new RowSource(this);

    public static InputException Unreadable(string kind) => new(new FileKindUnreadable(kind));

    /// <summary>This file with only some of its rows, and with evidence of its own.</summary>
    public FileContent WithRows(Func<IEnumerable<Row>> rows)
    {
        var part = (FileContent)MemberwiseClone();
        part.Evidence = new Evidence();
        part._rows = Rows.Replaced(rows);
        return part;
    }

    public StreamReader OpenText()
    {
        Stream.Position = 0;
        return new StreamReader(Stream, Encoding!, detectEncodingFromByteOrderMarks: true, 1 << 16, leaveOpen: true);
    }

    private static Encoding DetectEncoding(byte[] head)
    {
        int ZerosAt(int parity) => head.Take(400).Where((value, i) => i % 2 == parity && value == 0).Count();
        int zeros = Math.Min(head.Length, 400) / 5;

        // The head may end inside a character. A wrong code page affects only the words of the header.
        return head switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            _ when ZerosAt(1) > zeros => Encoding.Unicode,
            _ when ZerosAt(0) > zeros => Encoding.BigEndianUnicode,
            _ when Utf8.IsValid(
                    head.AsSpan(0, head.Length < HeadBytes ? head.Length : Array.LastIndexOf(head, (byte)'\n') + 1)
                ) => Encoding.UTF8,
            _ => Encoding.GetEncoding(
                head.Any(value => value is 0x8C or 0x9C or 0x9D or 0x9F or 0xB9 or 0xBF) ? 1250 : 1252
            ),
        };
    }
}
