namespace Ripplecast.Storage;

/// <summary>
/// The database's tables, as the steps that lead to them. A released step is never edited; a change is a new step.
/// </summary>
internal static class Schema
{
    /// <summary>"Rplc", in SQLite's header.</summary>
    private const int ApplicationId = 0x52706C63;

    public static IReadOnlyList<string> Steps { get; } =
    [
        """
            CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
            CREATE TABLE meters (
                id INTEGER PRIMARY KEY,
                name TEXT NOT NULL UNIQUE,
                topic TEXT NOT NULL,              -- of the configuration's entry
                unbooked_from_ms INTEGER,         -- the earliest reading that the hours do not reflect yet
                expired_until_ms INTEGER,         -- readings before this have been deleted
                needs_relearning INTEGER NOT NULL DEFAULT 0);
            CREATE TABLE registers (
                id INTEGER PRIMARY KEY, meter_id INTEGER NOT NULL, quantity INTEGER NOT NULL, part TEXT NOT NULL,
                UNIQUE (meter_id, quantity, part));
            CREATE TABLE readings (
                register_id INTEGER NOT NULL, time_ms INTEGER NOT NULL, value REAL NOT NULL,
                PRIMARY KEY (register_id, time_ms)) WITHOUT ROWID;
            CREATE TABLE hours (
                meter_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, import_kwh REAL NOT NULL, export_kwh REAL NOT NULL,
                quality INTEGER NOT NULL, is_imported INTEGER NOT NULL,
                PRIMARY KEY (meter_id, start_ms)) WITHOUT ROWID;
            CREATE TABLE forecasts (meter_id INTEGER PRIMARY KEY, deflated_json BLOB NOT NULL);
            CREATE TABLE claims (                 -- what was forecast for an hour a day before it
                meter_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, mean_kw REAL NOT NULL, p10_kw REAL NOT NULL, p90_kw REAL NOT NULL,
                PRIMARY KEY (meter_id, start_ms)) WITHOUT ROWID;
            CREATE TABLE temperatures (start_ms INTEGER PRIMARY KEY, celsius REAL NOT NULL, samples INTEGER NOT NULL, updated_ms INTEGER NOT NULL);
            CREATE TABLE frames (
                id INTEGER PRIMARY KEY AUTOINCREMENT, receiver TEXT NOT NULL, time_ms INTEGER NOT NULL, is_telegram INTEGER NOT NULL,
                frequency_hz REAL NOT NULL, level_percent REAL NOT NULL, json TEXT NOT NULL, shape_json TEXT);
            CREATE INDEX frames_by_receiver ON frames (receiver, id);
            CREATE TABLE relay_switches (id INTEGER PRIMARY KEY AUTOINCREMENT, relay TEXT NOT NULL, time_ms INTEGER NOT NULL, is_on INTEGER NOT NULL);
            CREATE INDEX switches_by_relay ON relay_switches (relay, id);
            CREATE TABLE relay_steps (            -- how far a meter's load rose when a relay went on, or fell when it went off
                meter_id INTEGER NOT NULL, relay TEXT NOT NULL, time_ms INTEGER NOT NULL, kw REAL NOT NULL,
                PRIMARY KEY (meter_id, relay, time_ms)) WITHOUT ROWID;
            CREATE TABLE outbox (id INTEGER PRIMARY KEY AUTOINCREMENT, topic TEXT NOT NULL, payload TEXT NOT NULL, is_retained INTEGER NOT NULL);
            INSERT INTO settings VALUES ('instance', lower(hex(randomblob(4))));
            """,
        """
            ALTER TABLE meters ADD COLUMN unit_symbol TEXT;     -- as its sensor last named it
            ALTER TABLE meters ADD COLUMN counter_scale REAL;   -- what its counters' numbers were last multiplied by
            ALTER TABLE meters ADD COLUMN periods_json TEXT;    -- days away and periods to exclude, as declared while the service ran
            ALTER TABLE hours ADD COLUMN first_quarter_kw REAL; -- each less the hour's mean; the fourth makes them add up to zero
            ALTER TABLE hours ADD COLUMN second_quarter_kw REAL;
            ALTER TABLE hours ADD COLUMN third_quarter_kw REAL;
            CREATE TABLE irradiances (
                start_ms INTEGER PRIMARY KEY, w_per_m2 REAL NOT NULL, samples INTEGER NOT NULL, updated_ms INTEGER NOT NULL);
            CREATE TABLE unit_changes (           -- from when a counter's readings are to be multiplied by a factor
                register_id INTEGER NOT NULL, time_ms INTEGER NOT NULL, factor REAL NOT NULL, is_declared INTEGER NOT NULL,
                PRIMARY KEY (register_id, time_ms)) WITHOUT ROWID;
            CREATE TABLE waiting_readings (       -- until the clock is set; arrival_ms is by the steady clock of that run
                meter_id INTEGER NOT NULL, quantity INTEGER NOT NULL, part TEXT NOT NULL, value REAL NOT NULL, stamp_ms INTEGER,
                run INTEGER NOT NULL, arrival_ms INTEGER NOT NULL);
            CREATE INDEX waiting_by_meter ON waiting_readings (meter_id);
            CREATE TABLE imports (id INTEGER PRIMARY KEY AUTOINCREMENT, json TEXT, changed_hours INTEGER, failure TEXT);
            ALTER TABLE outbox ADD COLUMN is_vital INTEGER NOT NULL DEFAULT FALSE;
            UPDATE outbox SET is_vital = TRUE WHERE topic LIKE 'relay/%';
            DELETE FROM outbox WHERE is_retained; -- a relay's state is published from its last switch
            """,
        """
            ALTER TABLE meters ADD COLUMN summed_json TEXT;     -- for a sum, its terms and the last of the hour_changes that it reflects
            CREATE TABLE hour_changes (           -- when a meter of a topic last had its hours changed from an instant on
                topic TEXT NOT NULL, from_ms INTEGER NOT NULL, revision INTEGER NOT NULL, PRIMARY KEY (topic, from_ms)) WITHOUT ROWID;
            CREATE INDEX changes_by_revision ON hour_changes (revision);
            CREATE TABLE models (meter_id INTEGER PRIMARY KEY, until_ms INTEGER NOT NULL, label TEXT NOT NULL, state BLOB NOT NULL);
            """,
        """
            ALTER TABLE relay_switches ADD COLUMN is_by_schedule INTEGER NOT NULL DEFAULT FALSE; -- while its receiver was deaf
            """,
        """
            CREATE TABLE set_aside_readings (     -- the set_aside tables keep the rows that were dated ahead of a trusted clock
                register_id INTEGER NOT NULL, time_ms INTEGER NOT NULL, value REAL NOT NULL);
            CREATE INDEX set_aside_readings_by_register ON set_aside_readings (register_id, time_ms);
            CREATE TABLE set_aside_hours (
                meter_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, import_kwh REAL NOT NULL, export_kwh REAL NOT NULL,
                quality INTEGER NOT NULL, is_imported INTEGER NOT NULL, first_quarter_kw REAL, second_quarter_kw REAL, third_quarter_kw REAL);
            CREATE INDEX set_aside_hours_by_meter ON set_aside_hours (meter_id, start_ms);
            CREATE TABLE set_aside_frames (
                id INTEGER PRIMARY KEY, receiver TEXT NOT NULL, time_ms INTEGER NOT NULL, is_telegram INTEGER NOT NULL,
                frequency_hz REAL NOT NULL, level_percent REAL NOT NULL, json TEXT NOT NULL, shape_json TEXT);
            CREATE TABLE set_aside_switches (
                id INTEGER PRIMARY KEY, relay TEXT NOT NULL, time_ms INTEGER NOT NULL, is_on INTEGER NOT NULL, is_by_schedule INTEGER NOT NULL);
            """,
        """
            CREATE TABLE quality_intervals (
                receiver TEXT NOT NULL, start_ms INTEGER NOT NULL, json TEXT NOT NULL, PRIMARY KEY (receiver, start_ms));
            CREATE TABLE voltage_events (
                id INTEGER PRIMARY KEY AUTOINCREMENT, receiver TEXT NOT NULL, time_ms INTEGER NOT NULL, json TEXT NOT NULL,
                waveform_json TEXT NOT NULL, UNIQUE (receiver, time_ms));
            """,
        """
            ALTER TABLE meters ADD COLUMN kind INTEGER NOT NULL DEFAULT 0; -- a MeterKind
            ALTER TABLE meters ADD COLUMN fleet TEXT;           -- the name of its fleet's entry; null until that is known
            ALTER TABLE meters ADD COLUMN name_prefix TEXT;     -- the name that its fleet had when it joined
            ALTER TABLE meters ADD COLUMN address TEXT;         -- the levels of its topic that stand at its fleet's wildcards
            ALTER TABLE meters ADD COLUMN is_removed INTEGER NOT NULL DEFAULT FALSE;
            ALTER TABLE meters ADD COLUMN former_name TEXT;     -- the name that it has given up to a new device
            ALTER TABLE meters ADD COLUMN power_scale REAL;     -- what its power values were last multiplied by
            ALTER TABLE meters ADD COLUMN offers_json TEXT;     -- what its user is asked about its earlier hours
            UPDATE meters SET kind = 1 WHERE topic LIKE '%+%';
            UPDATE meters SET kind = 2 WHERE topic = '';
            UPDATE meters SET kind = 3, topic = '' WHERE topic = 'Home Assistant';

            CREATE TABLE replays (                -- what the model would have forecast for an hour at the midnight before it
                meter_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, mean_kw REAL NOT NULL, p10_kw REAL NOT NULL, p90_kw REAL NOT NULL,
                PRIMARY KEY (meter_id, start_ms)) WITHOUT ROWID;

            CREATE TABLE declarations (meter_id INTEGER NOT NULL, day TEXT NOT NULL, json TEXT NOT NULL, PRIMARY KEY (meter_id, day));
            INSERT INTO declarations SELECT id, substr(key, -10), value
                FROM settings JOIN meters ON name = substr(key, 13, length(key) - 23) WHERE key LIKE 'declaration/%';
            DELETE FROM settings WHERE key IN (
                SELECT 'declaration/' || name || '/' || day FROM declarations JOIN meters ON id = meter_id);

            CREATE TABLE weather_forecasts (issued_ms INTEGER PRIMARY KEY, json TEXT NOT NULL);
            INSERT OR IGNORE INTO weather_forecasts SELECT 1000 * unixepoch(kept.value ->> 'issued'), kept.value
                FROM settings, json_each(settings.value) AS kept WHERE settings.key = 'weather_forecasts';
            DELETE FROM settings WHERE key = 'weather_forecasts';

            CREATE TABLE reception (              -- the stretches in which a live receiver heard mains
                receiver TEXT NOT NULL, from_ms INTEGER NOT NULL, until_ms INTEGER NOT NULL, PRIMARY KEY (receiver, from_ms)) WITHOUT ROWID;

            ALTER TABLE relay_switches RENAME is_by_schedule TO source; -- a SwitchSource
            ALTER TABLE set_aside_switches RENAME is_by_schedule TO source;
            CREATE TABLE contact_values (         -- the stretches in which a contact is known to have had a value
                id INTEGER PRIMARY KEY AUTOINCREMENT, contact TEXT NOT NULL, time_ms INTEGER NOT NULL,
                length_ms INTEGER NOT NULL, value TEXT NOT NULL);
            CREATE INDEX values_by_contact ON contact_values (contact, id);
            CREATE TABLE set_aside_contact_values (
                id INTEGER PRIMARY KEY, contact TEXT NOT NULL, time_ms INTEGER NOT NULL,
                length_ms INTEGER NOT NULL, value TEXT NOT NULL);
            CREATE TABLE relay_imports (
                id INTEGER PRIMARY KEY AUTOINCREMENT, relay TEXT NOT NULL, from_ms INTEGER NOT NULL, to_ms INTEGER NOT NULL,
                json TEXT NOT NULL);
            CREATE TABLE spot_prices (start_ms INTEGER PRIMARY KEY, end_ms INTEGER NOT NULL, price REAL NOT NULL);
            CREATE TABLE meter_imports (id INTEGER PRIMARY KEY, meter_id INTEGER NOT NULL, has_weather INTEGER NOT NULL, json TEXT NOT NULL);
            CREATE INDEX imports_by_meter ON meter_imports (meter_id);
            CREATE TABLE import_hours (
                meter_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, import_id INTEGER NOT NULL,
                import_kwh REAL NOT NULL, export_kwh REAL NOT NULL, quality INTEGER NOT NULL,
                first_quarter_kw REAL, second_quarter_kw REAL, third_quarter_kw REAL,
                PRIMARY KEY (meter_id, start_ms, import_id)) WITHOUT ROWID;
            CREATE TABLE import_weather (
                meter_id INTEGER NOT NULL, import_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, celsius REAL, w_per_m2 REAL,
                imported_ms INTEGER NOT NULL, PRIMARY KEY (meter_id, import_id, start_ms)) WITHOUT ROWID;
            CREATE TABLE covered_hours (          -- a meter's own version of each hour that one of its imports has
                meter_id INTEGER NOT NULL, start_ms INTEGER NOT NULL, import_kwh REAL NOT NULL, export_kwh REAL NOT NULL,
                quality INTEGER NOT NULL, is_imported INTEGER NOT NULL,
                first_quarter_kw REAL, second_quarter_kw REAL, third_quarter_kw REAL,
                PRIMARY KEY (meter_id, start_ms)) WITHOUT ROWID;
            CREATE TABLE retained_topics (topic TEXT PRIMARY KEY) WITHOUT ROWID; -- a leading '+' stands for the configured prefix
            INSERT OR IGNORE INTO retained_topics SELECT listed.value
                FROM settings, json_each(settings.value, '$.RetainedTopics') AS listed WHERE settings.key = 'announced';
            INSERT OR IGNORE INTO retained_topics SELECT '+/meter/' || name || '/forecast' FROM meters JOIN forecasts ON meter_id = id;
            """,
    ];

    /// <summary>Returns the format version of a file; 0 for a new file.</summary>
    /// <exception cref="InputException">The file belongs to another program, or is newer than these steps.</exception>
    public static int VersionOf(Sql sql, string path, int newest)
    {
        long version = sql.Integer("PRAGMA user_version") ?? 0;
        if (
            sql.Integer("PRAGMA application_id") != ApplicationId
            && sql.Integer("SELECT count(*) FROM sqlite_schema") > 0
        )
        {
            throw new InputException($"{path} is another program's database; it is left as it is");
        }

        return version <= newest
            ? (int)version
            : throw new InputException(
                $"{path} has format {version}, from a newer Ripplecast; this one reads up to {newest}. "
                    + "Upgrade, or restore a backup"
            );
    }

    /// <summary>
    /// Applies the steps that a file lacks. The caller holds a transaction, so the file gets all of them or none.
    /// </summary>
    public static void Migrate(Sql sql, string path, IReadOnlyList<string> steps)
    {
        foreach (var (done, step) in steps.Index().Skip(VersionOf(sql, path, steps.Count)))
        {
            sql.Execute(step);
            sql.Execute($"PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {done + 1}");
        }
    }
}
