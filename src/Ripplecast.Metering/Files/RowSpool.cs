using System.Text;
using Ripplecast.Metering.Tables;

namespace Ripplecast.Metering.Files;

/// <summary>Keeps rows in a temporary file, with their line numbers. Add all rows before you read any.</summary>
internal sealed class RowSpool : IDisposable
{
    private const int BufferBytes = 1 << 16;

    private readonly FileStream _file = new(
        Path.GetTempFileName(),
        FileMode.Open,
        FileAccess.ReadWrite,
        FileShare.None,
        BufferBytes,
        FileOptions.DeleteOnClose
    );

    private readonly BinaryWriter _writer;

    public RowSpool() => _writer = new BinaryWriter(_file);

    public int Count { get; private set; }

    public void Add(Row row)
    {
        _writer.Write(row.Line);
        _writer.Write7BitEncodedInt(row.Cells.Length);
        foreach (string cell in row.Cells)
        {
            _writer.Write(cell);
        }

        Count++;
    }

    /// <summary>Reads the rows from the start. Only one reading may be under way.</summary>
    public IEnumerable<Row> Rows()
    {
        _file.Position = 0;
        using var reader = new BinaryReader(_file, Encoding.UTF8, leaveOpen: true);
        for (int row = 0; row < Count; row++)
        {
            int line = reader.ReadInt32();
            string[] cells = new string[reader.Read7BitEncodedInt()];
            for (int i = 0; i < cells.Length; i++)
            {
                cells[i] = reader.ReadString();
            }

            yield return new Row(line, cells);
        }
    }

    public void Dispose() => _writer.Dispose();
}
