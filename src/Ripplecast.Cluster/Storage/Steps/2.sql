-- A cluster has no relays. The column keeps the switches of a store that 'migrate' has copied whole.
ALTER TABLE relay_switches ADD COLUMN is_by_schedule boolean NOT NULL DEFAULT FALSE;
