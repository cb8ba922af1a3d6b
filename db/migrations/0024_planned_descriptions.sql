-- What all of a session's captures from one table have in common until that table is altered. It gives null where that
-- could change in any other way, or is not known:
-- * A table can lose its id to another for an hour after Salvage has seen it renamed, and at any time before that.
-- * A REPEATABLE READ transaction may see rows of the catalog that have been replaced. Being VOLATILE, this function
--   sees the present in any other.
CREATE FUNCTION salvage.lasting_description(row_type regtype) RETURNS salvage.captures
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
declare
  sees_present boolean := current_setting('transaction_isolation') like 'read %';
  described salvage.captures;
begin
  select known.id, own.oid, host(inet_client_addr()), a.names, a.attnums, a.types, a.modifiers
  into described.table_id, described.relation, described.address,
    described.names, described.attnums, described.types, described.modifiers
  from pg_type t join pg_class own on own.oid = t.typrelid
  join pg_class root on root.oid = coalesce(pg_partition_root(own.oid)::oid, own.oid)
  join pg_namespace n on n.oid = root.relnamespace
  join salvage.tables known on known.relation = root.oid::regclass,
  lateral (
    select array_agg(attname::text) as names, array_agg(attnum) as attnums, array_agg(atttypid::regtype) as types,
      array_agg(atttypmod) as modifiers, bool_and(xmax = '0') as are_present
    from (select xmax, * from pg_attribute where attrelid = own.oid and attnum > 0 and not attisdropped order by attnum) a
  ) a
  where t.oid = row_type and known.name = concat(nullif(n.nspname, 'public') || '.', root.relname)
    and (known.former_name is null or known.renamed_at < now() - interval '1 hour')
    and not exists (select from salvage.tables other where other.relation = known.relation and other.id <> known.id)
    and (sees_present or (a.are_present and own.xmax = '0' and root.xmax = '0' and n.xmax = '0' and known.xmax = '0'));
  return described;
end
$$;
--> statement-breakpoint
-- It is declared IMMUTABLE so that PostgreSQL works it out as it plans the statement, which it does for each trigger
-- apart, and anew whenever the table is altered. In FROM it does that only for a single value, hence the array.
CREATE FUNCTION salvage.planned_description(null_row anyelement) RETURNS salvage.captures[]
  LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
  select array[salvage.lasting_description(pg_typeof(null_row))]
$$;
--> statement-breakpoint
CREATE FUNCTION salvage.refuse_older_sorting() RETURNS trigger LANGUAGE plpgsql AS $$
begin
  raise exception 'This Salvage is older than its schema, and would lose deleted rows. Stop it, and start the new version.';
end
$$;
