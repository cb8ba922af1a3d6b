-- Whole rows are written with record_out and never with a cast, which a table's owner could redefine.
-- No statement names a column, so the owner's migrations neither break these functions nor are blocked by them.

CREATE FUNCTION salvage.describe_capture(capture uuid, table_id integer, relation oid) RETURNS void LANGUAGE plpgsql AS $$
begin
  insert into salvage.captures
    (id, xid, began, at, table_id, relation, names, attnums, types, role, application, address, actor, reason)
  select capture, pg_current_xact_id(), now(), clock_timestamp(), table_id, relation,
    array_agg(attname::text), array_agg(attnum), array_agg(atttypid::regtype),
    coalesce(nullif(current_setting('role'), 'none'), session_user), current_setting('application_name'),
    host(inet_client_addr()), current_setting('salvage.actor', true), current_setting('salvage.reason', true)
  from (select * from pg_attribute where attrelid = relation and attnum > 0 and not attisdropped order by attnum) a;
end
$$;
--> statement-breakpoint
-- The app opts a transaction out with salvage.capture. Salvage marks one statement as its own with salvage.own,
-- so that what the owner's triggers delete in its wake is still caught.
CREATE FUNCTION salvage.capturing() RETURNS boolean LANGUAGE sql STABLE AS $$
  select lower(current_setting('salvage.capture', true)) is distinct from 'off'
    and (pg_trigger_depth() > 1
      or current_setting('salvage.own', true) is distinct from date_part('epoch', statement_timestamp())::numeric::text)
$$;
--> statement-breakpoint
CREATE FUNCTION salvage.capture() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET DateStyle = 'ISO, YMD' SET IntervalStyle = 'postgres' SET TimeZone = 'UTC'
  SET extra_float_digits = 3 SET bytea_output = 'hex' SET lc_monetary = 'C' AS $$
#variable_conflict use_variable
declare
  capture uuid := gen_random_uuid();
begin
  if not salvage.capturing() then
    return null;
  elsif tg_level = 'ROW' then
    insert into salvage.captured_rows values (pg_current_xact_id(), capture, textin(record_out(old)),
      case tg_op when 'UPDATE' then textin(record_out(new)) end);
  elsif tg_op = 'DELETE' then
    insert into salvage.captured_rows select pg_current_xact_id(), capture, textin(record_out(r.*)) from deleted_rows r;
  else
    found := salvage.copy_table(capture, tg_relid);
  end if;
  if found then
    perform salvage.describe_capture(capture, tg_argv[0]::integer, tg_relid);
  end if;
  return null;
end
$$;
--> statement-breakpoint
-- TRUNCATE fires the trigger of every partition that has one. The nearest table above answers for a newer partition.
CREATE FUNCTION salvage.copy_table(capture uuid, relation regclass) RETURNS boolean LANGUAGE plpgsql AS $$
declare
  partitioned boolean := (select relkind = 'p' from pg_class where oid = relation);
  unwatched oid[];
  copied bigint;
begin
  if row_security_active(relation) or not has_table_privilege(relation, 'select')
    or not has_schema_privilege((select relnamespace from pg_class where oid = relation), 'usage') then
    raise warning 'Salvage may not read all of %, so this TRUNCATE cannot be undone.', relation;
    return false;
  end if;
  with recursive below(oid) as (
    select relation::oid
    union all
    select inhrelid from below join pg_inherits on inhparent = below.oid where partitioned and not exists (
      select from pg_trigger where tgrelid = inhrelid and tgname = 'salvage_truncate' and tgenabled <> 'D')
  )
  select array_agg(oid) into unwatched from below;
  if partitioned and cardinality(unwatched) = 1 then
    return false;
  end if;
  execute format('insert into salvage.captured_rows select pg_current_xact_id(), $1, textin(record_out(r.*))
      from %s %s r where r.tableoid = any($2)', case when not partitioned then 'only' end, relation)
    using capture, unwatched;
  get diagnostics copied = row_count;
  return copied > 0;
end
$$;
--> statement-breakpoint
-- Until a transaction deletes from a parent, no UPDATE in it can be a link that the database cuts.
CREATE FUNCTION salvage.expect_cuts() RETURNS trigger LANGUAGE plpgsql AS $$
begin
  perform pg_catalog.set_config('salvage.cuts', 'expected', true);
  return null;
end
$$;
