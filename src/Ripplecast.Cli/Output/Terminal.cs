using NodaTime;
using Spectre.Console;

namespace Ripplecast.Cli.Output;

/// <summary>Helpers for output that people read.</summary>
internal static class Terminal
{
    public static IAnsiConsole Errors =>
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) });

    /// <summary>Runs work under a progress bar, if standard error is a terminal.</summary>
    /// <param name="title">What is being done.</param>
    /// <param name="work">The work. It reports the share that is done, from any thread.</param>
    public static T WithProgress<T>(string title, Func<Action<double>, T> work) =>
        Console.IsErrorRedirected
            ? work(_ => { })
            : Errors
                .Progress()
                .AutoClear(true)
                .Start(bar =>
                {
                    var task = bar.AddTask(title, maxValue: 1);
                    return work(share => task.Value = share);
                });

    /// <summary>Calls a function for each item in parallel under a progress bar, and keeps the order.</summary>
    public static TResult[] InParallel<TItem, TResult>(
        string title,
        IReadOnlyList<TItem> items,
        Func<TItem, TResult> work
    ) => WithProgress(title, report => ParallelWork.Map(items, work, report));

    /// <summary>Prints rows under their headers, numbers to the right. Cells are text, never markup.</summary>
    public static void Table(IEnumerable<string> headers, IEnumerable<IEnumerable<object?>> rows)
    {
        var cells = rows.Select(row => row.ToArray()).ToList();
        var table = new Table().Border(TableBorder.Simple);
        foreach (var (column, header) in headers.Index())
        {
            var alignment = cells.Exists(row => row[column] is double or int or long) ? Justify.Right : Justify.Left;
            table.AddColumn(new TableColumn(new Text(header)) { Alignment = alignment });
        }

        // A whole column uses one number of decimals, so that its decimal points line up.
        string?[] formats =
        [
            .. table.Columns.Select((_, column) => FormatFor(cells.Select(row => row[column]).OfType<double>())),
        ];
        foreach (var row in cells)
        {
            table.AddRow(
                row.Select(
                    (cell, column) =>
                        new Text(cell is double number ? Number(number, formats[column]) : Plain($"{cell}"))
                )
            );
        }

        var console = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Out) });
        console.Profile.Width = Console.IsOutputRedirected ? 400 : console.Profile.Width;
        console.Write(table);
    }

    public static string Number(double number, string? format = null) =>
        double.IsFinite(number) ? number.ToString(format ?? "G6", null) : "-";

    /// <summary>Writes a count with a noun whose plural ends in "s".</summary>
    public static string Count(int count, string noun) => count == 1 ? $"1 {noun}" : $"{count} {noun}s";

    public static string PValue(double? p) =>
        p switch
        {
            null => "-",
            < 0.0001 => "<0.0001",
            _ => $"{p:F4}",
        };

    public static string Local(Instant time, DateTimeZone zone) =>
        time.InZone(zone).ToString("ddd yyyy-MM-dd HH:mm", null);

    /// <summary>Replaces control characters, so that a name from a file cannot send commands to the terminal.</summary>
    public static string Plain(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) && letter != '\n' ? '?' : letter));

    /// <summary>
    /// Opens buffered output, because Console.Out flushes each line, which is slow for thousands of lines.
    /// </summary>
    public static StreamWriter OpenOutput() =>
        new(Console.OpenStandardOutput(), bufferSize: 1 << 16) { NewLine = "\n" };

    private static string? FormatFor(IEnumerable<double> numbers)
    {
        double[] sizes = [.. numbers.Where(number => double.IsFinite(number) && number != 0).Select(Math.Abs).Order()];
        return sizes.Length == 0 ? "F0"
            : sizes[^1] > 1e9 || sizes[^1] < 1e-4 || (sizes.Length < 40 && sizes[^1] > 3000 * sizes[0]) ? null
            : $"F{Math.Clamp(3 - (int)Math.Floor(Math.Log10(sizes[sizes.Length / 2])), 0, 7)}";
    }
}
