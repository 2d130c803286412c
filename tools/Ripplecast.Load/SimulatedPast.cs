using NodaTime;
using Ripplecast.Cluster;
using Ripplecast.Cluster.Storage;
using Ripplecast.Forecasting;
using Ripplecast.Metering.Hours;
using Ripplecast.Service;
using Ripplecast.Service.Meters.Owner;
using Ripplecast.Storage;
using Ripplecast.Tests.Support;

namespace Ripplecast.Load;

/// <summary>
/// Fills a store as if the service had been running for weeks. A fleet's first start would take most of an hour, so the
/// service learns only one meter for each hour of the cycle of saves, and the others are copies of those.
/// </summary>
internal static class SimulatedPast
{
    public const double LastCounterKwh = 1e6;

    private static readonly Random _random = new(1);

    public static double LoadKw(int meter, Instant time) =>
        (1 + KindOf(meter) % 7)
        * (1 + 0.6 * double.SinPi(time.ToUnixTimeSeconds() / 43_200.0) + 0.4 * _random.NextDouble());

    /// <summary>
    /// Stores hours, and one reading an hour for as far back as the calculation of hours looks. The meters are stored
    /// in turn, so a meter's register gets the meter's id.
    /// </summary>
    public static async Task WriteAsync(Rig rig, IEnumerable<int> meters, int weeks, Func<int, StoredMeter> identityOf)
    {
        using var database = Database.Open(rig.Settings.DatabasePath);
        var store = new SqliteMeterStore(database);
        foreach (int meter in meters)
        {
            var change = new MeterChange();
            double counterKwh = LastCounterKwh;
            for (var end = rig.FirstHour; end > rig.FirstHour - Duration.FromDays(7 * weeks); end -= Clocks.Hour)
            {
                var hour = new MeterHour(end - Clocks.Hour, LoadKw(meter, end - Clocks.Hour), 0, HourQuality.Measured);
                change.Hours.Add(new RecordedHour(hour, IsImported: true));
                if ((rig.FirstHour - end).TotalMilliseconds <= HourBuilder.MemoryMs)
                {
                    change.Readings.Add(
                        (new Register(Quantity.ImportKwh), new Reading(end.ToUnixTimeMilliseconds(), counterKwh))
                    );
                }

                counterKwh -= hour.ImportKwh;
            }

            var identity = identityOf(meter);
            await store.OpenAsync(identity);
            await store.SaveAsync(identity.Name, change);
        }
    }

    public static async Task WriteFleetAsync(Rig rig, int meters, int weeks, string topic, bool isCluster)
    {
        var originals = Enumerable.Range(0, meters).DistinctBy(KindOf).ToDictionary(KindOf);
        StoredMeter Member(int meter) =>
            new($"m{meter}", topic)
            {
                Kind = MeterKind.FleetMember,
                Fleet = "",
                NamePrefix = "",
                Address = $"m{meter}",
            };

        await WriteAsync(rig, originals.Values, weeks, Member);
        await rig.RestartAsync();
        await Rig.UntilAsync(async () => await rig.MetricAsync("queue_depth", "meters") == 0);
        rig.Kill(rig.Nodes);

        using var database = Database.Open(rig.Settings.DatabasePath);
        var duplicates = Enumerable
            .Range(0, meters)
            .Except(originals.Values)
            .ToDictionary(meter => meter, meter => originals[KindOf(meter)]);
        string[] statements = [.. Copying(duplicates, topic)];
        if (!isCluster)
        {
            foreach (var statement in statements)
            {
                database.Write(sql => sql.Execute(statement));
            }

            await CopyModelsAsync(rig, new SqliteMeterStore(database), duplicates);
            return;
        }

        rig.Postgres = new PostgresServer(Rig.FreePort(), "-c shared_buffers=512MB -c max_wal_size=4GB");
        await ClusterHost.CopyAsync(database, rig.Settings.Cluster!);
        using var stores = await PostgresStores.OpenAsync(rig.Settings.Cluster!, TimeProvider.System);
        Task RunAsync(string text) =>
            stores.Postgres.TransactAsync([new(text)], _ => true, timeoutS: Postgres.LongTimeoutS);
        await RunAsync(statements[0]);
        await RunAsync(statements[1]);
        await Task.WhenAll(statements[2..].Select(RunAsync));
        await CopyModelsAsync(rig, stores.Meters, duplicates);
        await Task.WhenAll(
            RunAsync("VACUUM ANALYZE hours"),
            RunAsync("VACUUM ANALYZE meters, registers, claims, readings, models")
        );
        await RunAsync("CHECKPOINT");
    }

    private static int KindOf(int meter) => NameHash.Of($"m{meter}", MeterModel.SavedEveryHours);

    /// <summary>
    /// In SQL that both databases take. A copy's sum is worked out by the first start, which is not timed.
    /// </summary>
    private static IEnumerable<string> Copying(Dictionary<int, int> duplicates, string topic)
    {
        const int firstId = 1000;
        var rows = duplicates.Select(twin => $"({firstId + twin.Key}, 'm{twin.Key}', 'm{twin.Value}')");
        string pairs = $"WITH pairs (id, name, original) AS (VALUES {string.Join(',', rows)})";
        // A service that had been running would have served the predictions that were replayed here.
        yield return "INSERT INTO claims SELECT * FROM replays WHERE TRUE ON CONFLICT DO NOTHING";
        yield return $"{pairs} INSERT INTO meters (id, name, topic, kind, fleet, name_prefix, address, "
            + "counter_scale, unbooked_from_ms) "
            + $"SELECT id, name, '{topic}', {(int)MeterKind.FleetMember}, '', '', name, "
            + "1, (SELECT max(unbooked_from_ms) FROM meters) FROM pairs";
        yield return $"{pairs} INSERT INTO registers SELECT id, id, {(int)Quantity.ImportKwh}, '' FROM pairs";
        yield return "UPDATE meters SET summed_json = NULL WHERE summed_json IS NOT NULL";
        (string Table, string Key, string Columns)[] tables =
        [
            ("hours", "meter_id", "start_ms, import_kwh, export_kwh, quality, is_imported"),
            ("claims", "meter_id", "start_ms, mean_kw, p10_kw, p90_kw"),
            ("readings", "register_id", "time_ms, value"),
        ];
        foreach (var (table, key, columns) in tables)
        {
            yield return $"""
                {pairs}, copied AS MATERIALIZED (
                    SELECT pairs.id, meters.id AS original
                    FROM pairs JOIN meters ON meters.name = original ORDER BY pairs.id)
                INSERT INTO {table} ({key}, {columns}) SELECT id, {columns}
                FROM copied CROSS JOIN {table} WHERE {key} = original
                """;
        }
    }

    private static async Task CopyModelsAsync(Rig rig, MeterStore store, Dictionary<int, int> duplicates)
    {
        var calendar = rig.Settings.Calendar;
        var ofLargeFleet = new ForecastOptions { ErrorWeeks = MeterModel.ErrorWeeksOfLargeFleet };
        foreach (var copies in duplicates.GroupBy(twin => twin.Value, twin => $"m{twin.Key}"))
        {
            var saved = (await store.ModelAsync($"m{copies.Key}"))!;
            var forecaster = ForecasterCache.Load(saved.State, saved.Label, calendar, new ForecastOptions())
                ?? ForecasterCache.Load(saved.State, saved.Label, calendar, ofLargeFleet)!;
            await Task.WhenAll(
                copies.Select(name =>
                {
                    string label = (ModelLabel.Parse(saved.Label)! with { Meter = name }).Write();
                    return store.SaveModelAsync(
                        name,
                        new SavedModel(saved.Until, label, ForecasterCache.Save(forecaster, label))
                    );
                })
            );
        }
    }
}
