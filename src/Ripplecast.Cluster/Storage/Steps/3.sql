-- These tables keep the rows that were dated ahead of a trusted clock.
CREATE TABLE set_aside_readings (LIKE readings);
CREATE INDEX ON set_aside_readings (register_id, time_ms);
CREATE TABLE set_aside_hours (LIKE hours);
CREATE INDEX ON set_aside_hours (meter_id, start_ms);
CREATE TABLE set_aside_frames (LIKE frames);
CREATE TABLE set_aside_switches (LIKE relay_switches);
