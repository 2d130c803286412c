using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;

namespace Ripplecast.Tests.Support;

/// <summary>A process that a test has started, with what it prints.</summary>
internal sealed class Child : IDisposable
{
    private readonly Process _process;
    private readonly ConcurrentQueue<string> _output = [],
        _errors = [];

    public Child(
        string program,
        IEnumerable<string> arguments,
        IReadOnlyDictionary<string, string>? environment = null,
        string? folder = null
    )
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = folder,
        };
        foreach (var (name, value) in environment ?? new Dictionary<string, string>())
        {
            start.Environment[name] = value;
        }

        _process = Process.Start(start)!;
        _process.OutputDataReceived += (_, line) => _output.Enqueue(line.Data is null ? "" : line.Data + "\n");
        _process.ErrorDataReceived += (_, line) => _errors.Enqueue(line.Data is null ? "" : line.Data + "\n");
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();
    }

    /// <summary>The built product. It starts much faster from its own folder, where it is compiled ahead.</summary>
    public static string Product { get; } =
        Path.Combine(Root, "src", "Ripplecast.Cli", OutputFolder(), "ripplecast.dll");

    public Stream Input => _process.StandardInput.BaseStream;

    public string Output => string.Concat(_output);

    public string Errors => string.Concat(_errors);

    public int Id => _process.Id;

    public int ExitCode => _process.ExitCode;

    public JsonElement Json => JsonElement.Parse(Output);

    public List<JsonElement> JsonLines =>
        [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => JsonElement.Parse(line))];

    public static Child Start(params string[] arguments) => new("dotnet", [Product, .. arguments]);

    public static Child Run(params string[] arguments) => Start(arguments).Finish();

    /// <summary>Runs the product, which must succeed.</summary>
    public static Child Succeed(params string[] arguments) => Start(arguments).Succeed();

    public Child Finish()
    {
        _process.StandardInput.Close();
        Assert.True(_process.WaitForExit(TimeSpan.FromMinutes(5)), $"It did not end: {Errors}");
        _process.WaitForExit();
        return this;
    }

    public Child Succeed()
    {
        Assert.True(Finish().ExitCode == 0, Errors + Output);
        return this;
    }

    public void Signal(string name) => new Child(NeedProgram("sh"), ["-c", $"kill -{name} {_process.Id}"]).Succeed();

    /// <summary>Asks it to end, so that it can tidy up, and expects success.</summary>
    public void Stop()
    {
        Signal("TERM");
        Succeed();
    }

    public void Dispose()
    {
        _process.Kill(entireProcessTree: true);
        _process.WaitForExit();
    }

    /// <summary>Every project of a build has the same one, such as bin/Debug/net10.0.</summary>
    private static string OutputFolder() =>
        Path.GetRelativePath(Path.Combine(AppContext.BaseDirectory, "..", "..", ".."), AppContext.BaseDirectory);
}
