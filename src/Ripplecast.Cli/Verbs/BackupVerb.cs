using Ripplecast.Service.Configuration;
using Ripplecast.Storage;

namespace Ripplecast.Cli.Verbs;

internal sealed class BackupVerb : ConfiguredVerb
{
    private readonly Func<string> _path;

    public BackupVerb()
        : base(
            "backup",
            "Copies the database to a new file, whether or not the service runs.",
            "copy.db --config ripplecast.yaml"
        ) =>
        _path = Operand("file", "The copy. To restore, stop the service and put it in the place of ripplecast.db.");

    protected override bool ReadsSecrets => false;

    protected override void Run(ServiceSettings settings)
    {
        if (settings.Cluster is not null)
        {
            throw new InputException(
                "a cluster's data is in PostgreSQL. Back it up, while it runs, with: "
                    + "pg_dump --format=custom --exclude-table-data=models --exclude-table-data=members --file=FILE "
                    + "DATABASE"
            );
        }

        if (Path.Exists(_path()))
        {
            throw new InputException($"{_path()} exists already, and is left as it is");
        }

        // The copy is written under a temporary name, so that its real name never holds a partial file.
        using var database = OpenExisting(settings);
        string unfinished = Path.GetFullPath($"{_path()}.{Environment.ProcessId}.part");
        try
        {
            database.BackUp(unfinished);
            File.Move(unfinished, _path());
        }
        catch (StorageException error)
        {
            throw new InputException(error.Message, error);
        }
        finally
        {
            if (File.Exists(unfinished))
            {
                File.Delete(unfinished);
            }
        }

        Console.WriteLine($"{_path()} holds {new FileInfo(_path()).Length / 1e6:F1} MB.");
    }
}
