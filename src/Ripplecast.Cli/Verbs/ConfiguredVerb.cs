using Microsoft.Data.Sqlite;
using Ripplecast.Cluster;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Cli.Verbs;

/// <summary>A verb that works on a service's configuration.</summary>
internal abstract class ConfiguredVerb : Verb
{
    private readonly Func<string?> _config;

    protected ConfiguredVerb(string name, string description, string example)
        : base(name, description, example) =>
        _config = Flag<string?>("--config", "The service's configuration.", valueName: "FILE");

    /// <summary>A verb that only works on the stored data needs no password or key.</summary>
    protected virtual bool ReadsSecrets => true;

    public static ServiceSettings Warned(ServiceSettings settings)
    {
        foreach (string warning in settings.Warnings)
        {
            Warn(warning);
        }

        return settings;
    }

    /// <summary>
    /// Opens the database for a verb that only reads. A mistyped path must not create a new, empty database.
    /// </summary>
    protected static Database OpenExisting(ServiceSettings settings) =>
        File.Exists(settings.DatabasePath)
            ? Database.Open(settings.DatabasePath)
            : throw new InputException($"there is no database at {settings.DatabasePath} yet");

    protected static Stores OpenStores(ServiceSettings settings, bool mustExist) =>
        settings.Cluster is { } cluster
            ? ClusterHost.OpenStoresAsync(cluster).GetAwaiter().GetResult()
            : Stores.In(
                mustExist ? OpenExisting(settings) : Database.Open(settings.DatabasePath, settings.MostDatabaseMb),
                settings.DataDirectory
            );

    protected ServiceSettings Load() =>
        Warned(ConfigurationFile.Load(_config() ?? throw new UsageException("--config is required."), ReadsSecrets));

    protected abstract void Run(ServiceSettings settings);

    protected sealed override void Run()
    {
        var settings = Load();
        try
        {
            Run(settings);
        }
        catch (Exception error) when (error is SqliteException or StorageException)
        {
            throw new InputException($"the database reported an error, and is unchanged: {error.Message}", error);
        }
    }
}
