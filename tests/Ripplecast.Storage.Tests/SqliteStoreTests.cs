using Ripplecast.Storage;

namespace Ripplecast.Tests.Storage;

public sealed class SqliteStoreTests : StoreTests
{
    private readonly Scratch _scratch = new();

    public override void Dispose()
    {
        _scratch.Dispose();
        base.Dispose();
    }

    private protected override Task StoreInFormat6Async(IEnumerable<string> statements)
    {
        using var database = Database.Open(_scratch["ripplecast.db"], steps: [.. Schema.Steps.Take(6)]);
        database.Write(sql => sql.Execute(string.Join(';', statements)));
        return Task.CompletedTask;
    }

    private protected override Task<Stores> OpenAsync() =>
        Task.FromResult(Stores.In(Database.Open(_scratch["ripplecast.db"]), _scratch.Folder));
}
