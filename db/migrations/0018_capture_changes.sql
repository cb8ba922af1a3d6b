-- Each watched table has a trigger function of its own, which lib/capture/watch-function.ts writes from these.

-- The columns that are captured of a table, and which of them are stored with every change to know the row by.
-- A REPEATABLE READ transaction may see the catalog as it was before a migration that its statements already obey. So
-- the columns and their names are asked of functions that read the present, and a type that may be outdated is left out.
CREATE FUNCTION salvage.layout_of(relation oid, ignored text[]) RETURNS jsonb
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
declare
  sees_present boolean := current_setting('transaction_isolation') like 'read %';
  width integer := coalesce((select relnatts from pg_class where oid = relation and (sees_present or xmax = '0')), 1600);
  keys smallint[] := array(
    select unnest(parts) from (
      select (indkey::int2[])[0:indnkeyatts - 1] as parts, indisprimary, bool_or(indisprimary) over () as has_primary
      from pg_index where indrelid = relation and indisunique and indisvalid and indpred is null
    ) i
    where (indisprimary or not has_primary)
      and parts <@ array(select attnum from pg_attribute where attrelid = relation and attnotnull));
begin
  return (
    select coalesce(jsonb_agg(jsonb_strip_nulls(jsonb_build_object('attnum', number, 'name', name,
      'type', case when is_present then atttypid::bigint end, 'modifier', case when is_present then atttypmod end,
      'key', keys = '{}' or number = any(keys))) order by number), '[]')
    from (
      select number, (pg_identify_object_as_address('pg_class'::regclass, relation, number)).object_names[3] as name
      from generate_series(1, width) number
      where has_column_privilege(relation, number::smallint, 'select') is not null offset 0
    ) present
    left join (select *, sees_present or xmax = '0' as is_present from pg_attribute where attrelid = relation) a
      on attnum = number
    where number = any(keys) or (coalesce(attgenerated, '') = '' and name <> all(ignored)));
end
$$;
--> statement-breakpoint
-- Whether a table's function still fits it. It is declared IMMUTABLE so that PostgreSQL works it out once, as it plans
-- the call, and a plan that has the table's oid as a constant is made anew whenever the table is altered.
CREATE FUNCTION salvage.still_fits(relation oid, table_id integer, shape_id integer, ignored text[], digest text)
  RETURNS boolean LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
begin
  return exists (
      select from salvage.tables t join salvage.shapes s on s.table_id = t.id
      where t.id = table_id and t.relation = relation::regclass and s.id = shape_id)
    and encode(sha256(convert_to(salvage.layout_of(relation, ignored)::text, getdatabaseencoding())), 'hex') = digest;
end
$$;
--> statement-breakpoint
-- The statement that appends some rows to the inbox: of each, the key and the values that changed. `old_rows` is null for
-- an insert. Old and new rows pair by their position. With `one` it stores nothing unless there is exactly one row, and
-- needs no join. Values are compared by their bytes, since 1.5 is not 1.50, and are written by record_out, since a
-- table's owner can redefine a cast.
CREATE FUNCTION salvage.capture_statement(
  relation oid, layout jsonb, table_id integer, shape_id integer, old_rows text, new_rows text, one boolean
) RETURNS text LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
declare
  named text;
  differences text;
  changed text;
  old_values text;
  new_values text;
  plain_key text;
  texts text;
  place text := case when shape_id is null then format('null, %s, %L', relation, layout) else shape_id || ', null, null' end;
  target text := 'insert into salvage.captured_changes (table_id, shape_id, relation, layout, at, part, before, after)';
begin
  select string_agg(format('r.%I as c%s', name, attnum), ', ') filter (where key or old_rows is not null),
    string_agg(format(case
        when type = any('{int2,int4,int8,bool,uuid,date,timestamp,timestamptz,bytea}'::regtype[]::oid[])
          then 'o.c%1$s is distinct from n.c%1$s'
        when type = any('{text,varchar}'::regtype[]::oid[]) then 'o.c%1$s collate "C" is distinct from n.c%1$s'
        else 'record_image_ne(row(o.c%1$s), row(n.c%1$s))' end || ' as d%1$s', attnum), ', '),
    string_agg('d.d' || attnum, ' or '),
    string_agg(format(case when key then 'o.c%s' else 'case when d.d%1$s then o.c%1$s end' end, attnum), ', '),
    string_agg(format(case when key then 'n.c%s' when old_rows is null then 'null::text'
      else 'case when d.d%1$s then n.c%1$s end' end, attnum), ', '),
    -- An insert's text can be put together directly if its key needs no quotes, which is faster than making a row of it.
    case when old_rows is null and count(*) filter (where key) <= 32
      and bool_and(not key or type = any('{int2,int4,int8,uuid}'::regtype[]::oid[]) is true)
      then format('concat(''(%s)'')', string_agg(case when key then format(''', n.c%s, ''', attnum) else '' end, ',')) end
  into named, differences, changed, old_values, new_values, plain_key
  from jsonb_to_recordset(layout) c(attnum integer, name text, type oid, key boolean);
  if named is null then
    return 'insert into salvage.captured_changes (table_id) select 0 where false';
  end if;

  old_values := case when old_rows is not null then format('textin(record_out(row(%s)))', old_values) end;
  new_values := coalesce(plain_key, format('textin(record_out(row(%s)))', new_values));
  differences := format('cross join lateral (select %s offset 0) d where (%s)', differences, changed);
  if one and old_rows is null then
    return format('%s select %s, %s, clock_timestamp(), null, null, array[%s] from (select %s from %s r) n
      where not exists (select from %6$s r offset 1)', target, table_id, place, new_values, named, new_rows);
  elsif one then
    return format('%s select %s, %s, clock_timestamp(), null, array[%s], array[%s]
      from (select %s from %s r) o cross join (select %6$s from %8$s r) n %9$s
        and not exists (select from %7$s r offset 1)',
      target, table_id, place, old_values, new_values, named, old_rows, new_rows, differences);
  end if;

  -- A plan that was made for two rows is kept for a million, and a FULL JOIN is never a nested loop.
  texts := case when old_rows is null
    then format('select i, %s as after from (select row_number() over () as i, %s from %s r) n', new_values, named, new_rows)
    else format('select i, %s as before, %s as after from (select row_number() over () as i, %s from %s r) o
      full join (select row_number() over () as i, %3$s from %5$s r) n using (i) %6$s',
      old_values, new_values, named, old_rows, new_rows, differences) end;
  if plain_key is not null then
    return format('%s select %s, %s, (select clock_timestamp()), min(i) / 500, null, array_agg(t.after) from (%s) t
      group by i / 500', target, table_id, place, texts);
  end if;
  -- A large row goes alone, so that no array outgrows what PostgreSQL can hold.
  return format('%s select %s, %s, (select clock_timestamp()), min(i) / 500, %s, array_agg(t.after) from (%s offset 0) t
      group by i / 500, case when octet_length(t.after) %s > 65536 then i end',
    target, table_id, place, case when old_rows is null then 'null' else 'array_agg(t.before)' end, texts,
    case when old_rows is not null then '+ octet_length(t.before)' end);
end
$$;
--> statement-breakpoint
-- The statements for a trigger whose function no longer fits its table, as after a migration while Salvage is not running.
-- They take the trigger's OLD and NEW as $1 and $2.
CREATE FUNCTION salvage.fallback_for(named integer, fired_on oid, ignored text[], level text, operation text,
  out table_id integer, out of_updates text, out of_inserts text)
  LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
declare
  relation oid := coalesce(pg_partition_root(fired_on), fired_on::regclass);
  layout jsonb := salvage.layout_of(relation, ignored);
  old_rows text := case level when 'ROW' then '(select ($1).*)' else 'old_rows' end;
  new_rows text := case level when 'ROW' then '(select ($2).*)' else 'new_rows' end;
begin
  table_id := salvage.table_of_capture(named, fired_on);
  if operation = 'UPDATE' then
    of_updates := salvage.capture_statement(relation, layout, table_id, null, old_rows, new_rows, false);
  end if;
  of_inserts := salvage.capture_statement(relation, layout, table_id, null, null, new_rows, false);
end
$$;
--> statement-breakpoint
-- Sets these settings until the transaction ends, and gives what they were.
CREATE FUNCTION salvage.exchange_settings(wanted jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
declare
  previous jsonb := (select jsonb_object_agg(key, current_setting(key)) from jsonb_each_text(wanted));
begin
  perform set_config(key, value, true) from jsonb_each_text(wanted);
  return previous;
end
$$;
--> statement-breakpoint
-- With the value "changes", deletes go uncaught and inserts and updates do not.
CREATE OR REPLACE FUNCTION salvage.capturing() RETURNS boolean LANGUAGE sql STABLE AS $$
  select coalesce(lower(current_setting('salvage.capture', true)), '') not in ('off', 'changes')
    and (pg_trigger_depth() > 1
      or current_setting('salvage.own', true) is distinct from date_part('epoch', statement_timestamp())::numeric::text)
$$;
--> statement-breakpoint
-- Only the retention of events, which is off unless an admin sets it, deletes any.
CREATE OR REPLACE FUNCTION salvage.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
begin
  if tg_op = 'DELETE' and current_setting('salvage.expiring', true) = 'events' then
    return null;
  end if;
  raise exception 'Audit events cannot be changed.';
end
$$;
