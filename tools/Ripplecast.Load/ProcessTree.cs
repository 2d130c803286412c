namespace Ripplecast.Load;

/// <summary>What a process and its children use, as Linux tells it.</summary>
internal static class ProcessTree
{
    private const double TicksPerS = 100;

    /// <summary>Its children that have ended count too.</summary>
    public static double CpuS(int id) =>
        Sum(id, "stat", text =>
            text[(text.LastIndexOf(')') + 2)..].Split(' ')[11..15].Sum(ticks => double.Parse(ticks, null))
        ) / TicksPerS;

    /// <summary>The memory of the process tree. Shared pages count once.</summary>
    public static double MemoryMb(int id) =>
        Sum(id, "smaps_rollup", text => double.Parse(text.Split("\nPss:")[1].Split("kB")[0], null)) * 1024 / 1e6;

    private static double Sum(int id, string file, Func<string, double> read) =>
        File.ReadAllText($"/proc/{id}/task/{id}/children")
            .Split(' ', StringSplitOptions.RemoveEmptyEntries)
            .Append($"{id}")
            .Sum(process =>
            {
                try
                {
                    return read(File.ReadAllText($"/proc/{process}/{file}"));
                }
                catch (IOException)
                {
                    // It has just ended.
                    return 0;
                }
            });
}
