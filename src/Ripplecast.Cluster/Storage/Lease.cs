using Ripplecast.Service;
using Ripplecast.Storage;

namespace Ripplecast.Cluster.Storage;

/// <summary>
/// The right to write a group's meters, or the site's shared data. Orleans decides which node should hold it. The
/// database refuses writes from an earlier holder that was paused or cut off.
/// </summary>
internal sealed record Lease(string Name, long Epoch)
{
    public const string Site = "site";

    /// <summary>
    /// This many groups spread evenly over up to twenty nodes, and need few calls for a batch of readings. The number
    /// must never change.
    /// </summary>
    public const int Groups = 64;

    public static int GroupOf(string meter) => NameHash.Of(meter, Groups);

    public static string NameOf(long group) => $"group {group}";

    /// <summary>Returns once all writes under the earlier lease have ended.</summary>
    public static async Task<Lease> ClaimAsync(Postgres postgres, string name) =>
        new(
            name,
            await postgres.FirstAsync(
                row => row.GetInt64(0),
                "INSERT INTO leases VALUES ($1, 1) ON CONFLICT (name) DO UPDATE SET epoch = leases.epoch + 1 RETURNING epoch",
                name
            )
        );

    /// <summary>Returns the latest epoch of each lease.</summary>
    public static Task<List<Lease>> ReadAllAsync(Postgres postgres) =>
        postgres.QueryAsync(row => new Lease(row.GetString(0), row.GetInt64(1)), "SELECT name, epoch FROM leases");

    /// <summary>
    /// A statement that begins a transaction and makes it fail unless all the leases are still current.
    /// </summary>
    public static Statement Hold(params IEnumerable<Lease?> leases)
    {
        var held = leases.OfType<Lease>().Distinct().ToList();
        return new Statement(
            $"SELECT hold_leases($1, $2), pg_advisory_xact_lock_shared({PostgresSchema.RevisionLock})",
            held.ConvertAll(lease => lease.Name),
            held.ConvertAll(lease => lease.Epoch)
        );
    }
}
