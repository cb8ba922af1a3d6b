-- Names this database on this server. Column numbers that were stored under another origin mean nothing here.
CREATE FUNCTION salvage.origin() RETURNS text LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  select (select system_identifier from pg_control_system()) || ':' || oid from pg_database where datname = current_database()
$$;
--> statement-breakpoint
CREATE FUNCTION salvage.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
begin
  raise exception 'Audit events cannot be changed.';
end
$$;
--> statement-breakpoint
CREATE TRIGGER unchangeable BEFORE UPDATE OR DELETE OR TRUNCATE ON salvage.events
  FOR EACH STATEMENT EXECUTE FUNCTION salvage.refuse_change();
--> statement-breakpoint
CREATE TRIGGER unchangeable BEFORE UPDATE OR DELETE OR TRUNCATE ON salvage.event_keys
  FOR EACH STATEMENT EXECUTE FUNCTION salvage.refuse_change();
--> statement-breakpoint
-- A purge deletes from this one.
CREATE TRIGGER unchangeable BEFORE UPDATE ON salvage.event_values
  FOR EACH STATEMENT EXECUTE FUNCTION salvage.refuse_change();
