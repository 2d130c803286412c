using Ripplecast.Cluster;
using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Cli.Verbs;

internal sealed class MigrateVerb : ConfiguredVerb
{
    private readonly Func<string> _path;

    public MigrateVerb()
        : base(
            "migrate",
            "Copies a single service's database, whole, into a new cluster's.",
            "data/ripplecast.db --config cluster.yaml"
        ) => _path = Operand("file", "The SQLite database or a backup of it, which is left as it is.");

    protected override bool ReadsSecrets => false;

    protected override void Run(ServiceSettings settings)
    {
        var cluster = settings.Cluster ?? throw new InputException("the configuration has no 'cluster' to copy into");
        string path = Path.GetFullPath(_path()),
            folder = Path.GetDirectoryName(path)!;
        if (!File.Exists(path))
        {
            throw new InputException($"there is no database at {path}");
        }

        using var alone =
            Path.GetFileName(path) != Path.GetFileName(settings.DatabasePath)
                ? null
                : DataDirectoryLock.TryTake(folder)
                    ?? throw new InputException(
                        $"a service is using {folder}, and would go on writing there; stop it first"
                    );
        var scratch = Directory.CreateTempSubdirectory("ripplecast-");
        try
        {
            using var source = Database.OpenUnchanged(path, Path.Combine(scratch.FullName, "migrated.db"));
            var rows = ClusterHost.CopyAsync(source, cluster).GetAwaiter().GetResult();
            Console.WriteLine(
                $"Copied {rows.Values.Sum()} rows: "
                    + $"{rows["meters"]} meters, {rows["hours"]} hours, {rows["readings"]} readings and "
                    + $"{rows["frames"]} frames among them."
            );
        }
        finally
        {
            scratch.Delete(recursive: true);
        }
    }
}
