using ExcelDataReader;

namespace Ripplecast.Metering.Tables;

/// <summary>
/// Reads the rows of a workbook's chosen sheet, or else of its longest, since a workbook often begins with a cover.
/// </summary>
internal static class SheetRows
{
    /// <summary>A stray cell can make a sheet a million rows long, and even empty rows are slow to read.</summary>
    private const int MostEmptyRows = 1000;

    public static IEnumerable<Row> Of(FileContent content)
    {
        content.Stream.Position = 0;
        using var reader = Guarded(() =>
            ExcelReaderFactory.CreateReader(content.Stream, new ExcelReaderConfiguration { LeaveOpen = true })
        );
        OpenSheet(reader, content.Options.Sheet);
        int lastFilled = 0;
        for (int line = 1; Guarded(reader.Read); line++)
        {
            int width = reader.FieldCount;
            while (width > 0 && reader.IsDBNull(width - 1))
            {
                width--;
            }

            if (width > 0)
            {
                lastFilled = line;
                yield return new Row(
                    line,
                    [.. Enumerable.Range(0, width).Select(column => CellText.Of(reader.GetValue(column)))]
                );
            }
            else if (line - lastFilled >= MostEmptyRows)
            {
                content.Evidence.Warn(new SheetEndsEarly(lastFilled, MostEmptyRows));
                yield break;
            }
        }
    }

    private static void OpenSheet(IExcelDataReader reader, string? wanted)
    {
        var sheets = new List<(string Name, int Rows)>();
        do
        {
            sheets.Add((reader.Name, reader.RowCount));
        } while (Guarded(reader.NextResult));

        string name = wanted ?? sheets.MaxBy(sheet => sheet.Rows).Name;
        reader.Reset();
        while (reader.Name != name)
        {
            if (!reader.NextResult())
            {
                throw new InputException(new NoSuchSheet(name, sheets.ConvertAll(sheet => sheet.Name)));
            }
        }
    }

    private static T Guarded<T>(Func<T> read) => RowSource.Guarded(read, () => new WorkbookDamaged());
}
