CREATE OR REPLACE FUNCTION salvage.capture() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
  SET search_path = pg_catalog, pg_temp SET DateStyle = 'ISO, YMD' SET IntervalStyle = 'postgres' SET TimeZone = 'UTC'
  SET extra_float_digits = 3 SET bytea_output = 'hex' SET lc_monetary = 'C' AS $$
#variable_conflict use_variable
declare
  capture uuid;
  table_id integer;
begin
  if current_setting('salvage.capture', true) <> '' or current_setting('salvage.own', true) <> '' then
    if not salvage.capturing() then
      return null;
    end if;
  end if;

  -- A statement that deleted one row costs one INSERT, most of which is spent on starting its plan. That plan has a
  -- step less for having all columns in the table's order, and another for the clock, which makes its test a filter.
  -- The CASE is a constant of the table's row type.
  if tg_op = 'DELETE' and tg_level = 'STATEMENT' then
    insert into salvage.captures (id, xid, began, at, table_id, relation, names, attnums, types,
      role, application, address, actor, reason, modifiers, depth, truncated, sent_at, sole_row)
    select null::uuid, pg_current_xact_id(), now(), clock_timestamp(),
      (d[1]).table_id, (d[1]).relation, (d[1]).names, (d[1]).attnums, (d[1]).types,
      coalesce(nullif(current_setting('role'), 'none'), session_user), current_setting('application_name'),
      (d[1]).address, current_setting('salvage.actor', true), current_setting('salvage.reason', true),
      (d[1]).modifiers, pg_trigger_depth()::smallint, false, statement_timestamp(), sole.text
    from salvage.planned_description(case when false then old end) d, (
      select textin(record_out(r.*)) as text from deleted_rows r
      where not exists (select from deleted_rows offset 1) or clock_timestamp() is null
    ) sole
    where (d[1]).table_id is not null;
    if found then
      return null;
    end if;
  end if;

  capture := gen_random_uuid();
  table_id := tg_argv[0];
  perform from salvage.tables t where t.id = table_id and t.relation = coalesce(pg_partition_root(tg_relid), tg_relid::regclass);
  if not found then
    table_id := salvage.table_of_capture(table_id, tg_relid);
  end if;
  if table_id is null then
    raise warning 'Salvage keeps no copy of this change to %, whose trigger names another table.', tg_relid::regclass;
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
    perform salvage.describe_capture(capture, table_id, tg_relid, tg_op = 'TRUNCATE');
  end if;
  return null;
end
$$;
