using Ripplecast.Service;

namespace Ripplecast.Cli.Backtests;

/// <summary>A table that several meters write to at once.</summary>
internal sealed class CsvFile : IDisposable
{
    private readonly StreamWriter _writer;
    private readonly bool _hasNames;
    private readonly Lock _lock = new();

    /// <param name="hasNames">Whether each row begins with its meter.</param>
    public CsvFile(string path, bool hasNames, IEnumerable<string> columns)
    {
        _writer = new StreamWriter(path) { NewLine = "\n" };
        _hasNames = hasNames;
        Write(
            "meter",
            [
                [.. columns],
            ]
        );
    }

    /// <summary>Writes rows that stay together.</summary>
    public void Write(string meter, IEnumerable<object?[]> rows)
    {
        var lines = rows.Select(row => Csv.Line(_hasNames ? [meter, .. row] : row)).ToList();
        lock (_lock)
        {
            foreach (string line in lines)
            {
                _writer.WriteLine(line);
            }
        }
    }

    public void Dispose() => _writer.Dispose();
}
