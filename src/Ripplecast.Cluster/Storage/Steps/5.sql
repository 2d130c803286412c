-- Step 7 of the SQLite store says what these columns and tables are for.
ALTER TABLE meters
    ADD kind int NOT NULL DEFAULT 0, ADD fleet text, ADD name_prefix text, ADD address text,
    ADD is_removed boolean NOT NULL DEFAULT FALSE, ADD former_name text, ADD power_scale float8, ADD offers_json text;
UPDATE meters SET kind = 1 WHERE topic LIKE '%+%';
UPDATE meters SET kind = 2 WHERE topic = '';
UPDATE meters SET kind = 3, topic = '' WHERE topic = 'Home Assistant';

CREATE TABLE replays (
    meter_id bigint, start_ms bigint, mean_kw float8 NOT NULL, p10_kw float8 NOT NULL, p90_kw float8 NOT NULL,
    PRIMARY KEY (meter_id, start_ms) INCLUDE (mean_kw, p10_kw, p90_kw));

CREATE TABLE declarations (meter_id bigint, day text COLLATE "C", json text NOT NULL, PRIMARY KEY (meter_id, day));
INSERT INTO declarations SELECT id, split_part(key, '/', 3), value
    FROM settings JOIN meters ON name = split_part(key, '/', 2) WHERE key LIKE 'declaration/%';
DELETE FROM settings WHERE key IN (
    SELECT 'declaration/' || name || '/' || day FROM declarations JOIN meters ON id = meter_id);

CREATE TABLE weather_forecasts (issued_ms bigint PRIMARY KEY, json text NOT NULL);
INSERT INTO weather_forecasts SELECT 1000 * extract(epoch FROM (kept ->> 'issued')::timestamptz), kept::text
    FROM json_array_elements((SELECT value FROM settings WHERE key = 'weather_forecasts')::json) AS kept
    ON CONFLICT DO NOTHING;
DELETE FROM settings WHERE key = 'weather_forecasts';

CREATE TABLE retained_topics (topic text PRIMARY KEY);
INSERT INTO retained_topics
    SELECT json_array_elements_text((SELECT value FROM settings WHERE key = 'announced')::json -> 'RetainedTopics')
    UNION SELECT '+/meter/' || name || '/forecast' FROM meters JOIN forecasts ON meter_id = id;

CREATE TABLE meter_imports (id bigint PRIMARY KEY, meter_id bigint NOT NULL, has_weather boolean NOT NULL, json text NOT NULL);
CREATE INDEX imports_by_meter ON meter_imports (meter_id);
CREATE TABLE import_hours (
    meter_id bigint, start_ms bigint, import_id bigint, import_kwh float8 NOT NULL, export_kwh float8 NOT NULL,
    quality int NOT NULL, first_quarter_kw float8, second_quarter_kw float8, third_quarter_kw float8,
    PRIMARY KEY (meter_id, start_ms, import_id));
CREATE TABLE import_weather (
    meter_id bigint, import_id bigint, start_ms bigint, celsius float8, w_per_m2 float8, imported_ms bigint NOT NULL,
    PRIMARY KEY (meter_id, import_id, start_ms));
CREATE TABLE covered_hours (LIKE hours, PRIMARY KEY (meter_id, start_ms));

CREATE TABLE spot_prices (start_ms bigint PRIMARY KEY, end_ms bigint NOT NULL, price float8 NOT NULL);

-- A cluster has no receivers or relays. These tables keep what 'migrate' has copied from a single service.
CREATE TABLE reception (receiver text, from_ms bigint, until_ms bigint NOT NULL, PRIMARY KEY (receiver, from_ms));
ALTER TABLE relay_switches ALTER is_by_schedule DROP DEFAULT, ALTER is_by_schedule TYPE int USING is_by_schedule::int;
ALTER TABLE relay_switches RENAME is_by_schedule TO source;
ALTER TABLE set_aside_switches ALTER is_by_schedule TYPE int USING is_by_schedule::int;
ALTER TABLE set_aside_switches RENAME is_by_schedule TO source;
CREATE TABLE contact_values (
    id bigint PRIMARY KEY, contact text NOT NULL, time_ms bigint NOT NULL, length_ms bigint NOT NULL, value text NOT NULL);
CREATE TABLE set_aside_contact_values (LIKE contact_values);
CREATE TABLE relay_imports (
    id bigint PRIMARY KEY, relay text NOT NULL, from_ms bigint NOT NULL, to_ms bigint NOT NULL, json text NOT NULL);
