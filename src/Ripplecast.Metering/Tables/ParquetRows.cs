using Parquet;
using Parquet.Schema;
using Ripplecast.Metering.Files;

namespace Ripplecast.Metering.Tables;

/// <summary>
/// Reads the flat columns of a Parquet file. Their names count as line 1, and each record as one more.
/// </summary>
internal static class ParquetRows
{
    /// <summary>
    /// A group of rows is held in memory as a whole. Common writers put about a million rows into one.
    /// </summary>
    private const long MostCellsOfGroup = 50_000_000;

    /// <summary>Repeated values take almost no space, so the size of the file does not limit its rows.</summary>
    private const long LeastBytesOfRow = 10;

    public static IEnumerable<Row> Of(FileContent content)
    {
        content.Stream.Position = 0;
        var reader = Guarded(() =>
            ParquetReader.CreateAsync(content.Stream, leaveStreamOpen: true).GetAwaiter().GetResult()
        );
        var fields = reader.Schema.Fields.OfType<DataField>().Where(field => !field.IsArray).ToList();
        if (reader.Metadata!.NumRows > content.Options.MostBytes / LeastBytesOfRow)
        {
            throw new InputException(new UnpackedTooLarge(content.Options.MostBytes >> 20));
        }

        int line = 1;
        yield return new Row(line, [.. fields.Select(field => field.Name)]);
        for (int number = 0; number < reader.RowGroupCount; number++)
        {
            using var group = Guarded(() => reader.OpenRowGroupReader(number));
            if (group.RowCount > MostCellsOfGroup / Math.Max(1, fields.Count))
            {
                throw new InputException(new ParquetGroupTooLarge(MostCellsOfGroup));
            }

            var columns = fields.ConvertAll(field => Guarded(() => ReadAsync(group, field).GetAwaiter().GetResult()));
            for (int row = 0; row < group.RowCount; row++)
            {
                yield return new Row(++line, [.. columns.Select(textAt => textAt(row))]);
            }
        }
    }

    /// <summary>Returns the function that gives a row's text. A column of another type is empty.</summary>
    private static Task<Func<int, string>> ReadAsync(ParquetRowGroupReader group, DataField field) =>
        Type.GetTypeCode(field.ClrType) switch
        {
            TypeCode.Double => ReadAsync<double>(group, field),
            TypeCode.Single => ReadAsync<float>(group, field),
            TypeCode.Decimal => ReadAsync<decimal>(group, field),
            TypeCode.Int64 => ReadAsync<long>(group, field),
            TypeCode.Int32 => ReadAsync<int>(group, field),
            TypeCode.Int16 => ReadAsync<short>(group, field),
            TypeCode.SByte => ReadAsync<sbyte>(group, field),
            TypeCode.UInt64 => ReadAsync<ulong>(group, field),
            TypeCode.UInt32 => ReadAsync<uint>(group, field),
            TypeCode.UInt16 => ReadAsync<ushort>(group, field),
            TypeCode.Byte => ReadAsync<byte>(group, field),
            TypeCode.DateTime => ReadAsync<DateTime>(group, field, IsInUtc(field) ? "Z" : ""),
            _ when field.ClrType == typeof(DateOnly) => ReadAsync<DateOnly>(group, field),
            _ when field.ClrType == typeof(TimeOnly) => ReadAsync<TimeOnly>(group, field),
            _ when field.ClrType == typeof(TimeSpan) => ReadAsync<TimeSpan>(group, field),
            _ when field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>) => ReadTextAsync(
                group,
                field
            ),
            _ => Task.FromResult<Func<int, string>>(_ => ""),
        };

    private static bool IsInUtc(DataField field) =>
        field.SchemaElement?.LogicalType?.TIMESTAMP?.IsAdjustedToUTC == true;

    private static async Task<Func<int, string>> ReadAsync<T>(
        ParquetRowGroupReader group,
        DataField field,
        string suffix = ""
    )
        where T : struct
    {
        if (field.IsNullable)
        {
            var cells = new T?[group.RowCount];
            await group.ReadAsync<T>(field, cells.AsMemory());
            return row => cells[row] is { } cell ? CellText.Of(cell) + suffix : "";
        }

        var values = new T[group.RowCount];
        await group.ReadAsync<T>(field, values.AsMemory());
        return row => CellText.Of(values[row]) + suffix;
    }

    private static async Task<Func<int, string>> ReadTextAsync(ParquetRowGroupReader group, DataField field)
    {
        string?[] cells = new string?[group.RowCount];
        await group.ReadAsync(field, cells.AsMemory());
        return row => CellText.Of(cells[row]);
    }

    private static T Guarded<T>(Func<T> read) => RowSource.Guarded(read, () => new ParquetDamaged());
}
