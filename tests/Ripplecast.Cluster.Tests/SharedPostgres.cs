using Npgsql;
using Ripplecast.Tests.Cluster;

[assembly: AssemblyFixture(typeof(SharedPostgres))]

namespace Ripplecast.Tests.Cluster;

/// <summary>One PostgreSQL for all tests that do not stop it. Each test gets a database of its own.</summary>
public sealed class SharedPostgres : IDisposable
{
    private static readonly Lazy<PostgresServer> _server = new(() => Start("-c max_connections=500"));
    private static int _databaseCount;

    /// <summary>Returns the connection string of a new, empty database.</summary>
    internal static string NewDatabase()
    {
        NeedPath(PostgresServer.Programs, "PostgreSQL");
        string name = $"test{Interlocked.Increment(ref _databaseCount)}";
        using var connection = new NpgsqlConnection(_server.Value.ConnectionString);
        connection.Open();
        using var create = new NpgsqlCommand($"CREATE DATABASE {name}", connection);
        create.ExecuteNonQuery();
        return $"{_server.Value.ConnectionString};Database={name}";
    }

    /// <summary>
    /// Starts a server for one test alone. No test cuts the power, so commits need not wait for the disk.
    /// </summary>
    internal static PostgresServer Start(string options = "")
    {
        NeedPath(PostgresServer.Programs, "PostgreSQL");
        return new PostgresServer(FreePort(), $"-c fsync=off {options}");
    }

    public void Dispose()
    {
        if (_server.IsValueCreated)
        {
            _server.Value.Dispose();
        }
    }
}
