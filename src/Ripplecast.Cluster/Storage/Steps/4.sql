-- A cluster has no receivers. These tables keep the power quality of a store that 'migrate' has copied whole.
CREATE TABLE quality_intervals (receiver text, start_ms bigint, json text NOT NULL, PRIMARY KEY (receiver, start_ms));
CREATE TABLE voltage_events (
    id bigint PRIMARY KEY, receiver text NOT NULL, time_ms bigint NOT NULL, json text NOT NULL, waveform_json text NOT NULL);
