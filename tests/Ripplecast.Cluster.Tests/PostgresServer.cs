using System.Diagnostics;

namespace Ripplecast.Tests.Support;

/// <summary>A real PostgreSQL on loopback with its usual settings, in a folder that is deleted afterwards.</summary>
internal sealed class PostgresServer : IDisposable
{
    private const string Versions = "/usr/lib/postgresql";

    private readonly string _folder = Path.Combine(Path.GetTempPath(), $"ripplecast-postgres-{Guid.NewGuid()}");
    private readonly string _options;

    /// <param name="port">A free one.</param>
    /// <param name="options">More arguments for the server.</param>
    public PostgresServer(int port, string options = "")
    {
        _options = $"-h 127.0.0.1 -p {port} -k '' {options}";
        ConnectionString = $"Host=127.0.0.1;Port={port};Username=postgres;Database=postgres";
        Run("initdb", "--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-sync");
        Start();
    }

    /// <summary>Where Debian puts them; null if they are not installed.</summary>
    public static string? Programs =>
        Directory.Exists(Versions)
            ? Directory
                .GetDirectories(Versions)
                .Select(version => $"{version}/bin")
                .Where(bin => File.Exists($"{bin}/initdb"))
                .Max()
            : null;

    public string ConnectionString { get; }

    public int ProcessId => int.Parse(File.ReadLines(Path.Combine(_folder, "postmaster.pid")).First(), null);

    public void Start() =>
        Run("pg_ctl", "start", "--silent", "--log", Path.Combine(_folder, "log"), "--options", _options);

    /// <summary>Stops the server as a crash would.</summary>
    public void Stop() => Run("pg_ctl", "stop", "--silent", "--mode=immediate");

    public void Dispose()
    {
        if (File.Exists(Path.Combine(_folder, "postmaster.pid")))
        {
            Stop();
        }

        Directory.Delete(_folder, recursive: true);
    }

    /// <summary>PostgreSQL refuses to run as root.</summary>
    private void Run(string program, params string[] arguments)
    {
        string[] user = Environment.IsPrivilegedProcess
            ? ["setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups"]
            : [];
        string[] command = [.. user, $"{Programs}/{program}", "--pgdata", _folder, .. arguments];
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            WorkingDirectory = "/",
            RedirectStandardOutput = true,
        };
        using var process = Process.Start(start)!;
        process.WaitForExit();
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{program} has failed.");
        }
    }
}
