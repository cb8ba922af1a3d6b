-- pg_dump of a database that Salvage 0.2.0 was used on. Never edit it.
-- Its API token: slv_2plGi6-7JL-M5nLCtJeIGQZ19Soc9BtmDg5kEoDIL0A
-- Its sign-in: ib8vjQVIEVjtostmQQxbLTNv2RKmwroeO-mESq3-Gtk
-- Its second factor's key: IICZAPCFHK2YLKXT2FYDXC4YAAHA2LG6
-- Its recovery code: lntc-mtfl-nsuq-hrje
-- Its webhook's secret: whsec_Yzjb4piH0RZcnPVai1iHbqw3SOgIj2Lkk+lcHygtm80=
-- Its jobs: [{"job_key": null, "payload": {"run": "afeb177d-d061-4e54-8454-6dc151d96243", "requestId": "08834889-8238-45b6-8f8e-795c80c1d66b"}, "identifier": "run"}, {"job_key": null, "payload": {"run": "dff8085e-fc60-455b-81bc-1b6989c23fe5", "requestId": "08834889-8238-45b6-8f8e-795c80c1d66b"}, "identifier": "run"}, {"job_key": null, "payload": {"run": "9dadeb7f-8dea-4c8c-bd83-f8f06ef5549b", "requestId": "08834889-8238-45b6-8f8e-795c80c1d66b"}, "identifier": "run"}, {"job_key": "deliver ff502792-6e5b-41ed-8668-7c150bfe85e5", "payload": {"delivery": "ff502792-6e5b-41ed-8668-7c150bfe85e5", "tenantId": null, "requestId": "08834889-8238-45b6-8f8e-795c80c1d66b"}, "identifier": "deliver"}, {"job_key": "deliver 72edf37c-6461-477e-940b-0771d93adcf6", "payload": {"delivery": "72edf37c-6461-477e-940b-0771d93adcf6", "tenantId": null, "requestId": "08834889-8238-45b6-8f8e-795c80c1d66b"}, "identifier": "deliver"}]

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA salvage;
CREATE FUNCTION salvage.capture() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET "DateStyle" TO 'ISO, YMD'
    SET "IntervalStyle" TO 'postgres'
    SET "TimeZone" TO 'UTC'
    SET extra_float_digits TO '3'
    SET bytea_output TO 'hex'
    SET lc_monetary TO 'C'
    AS $$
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
CREATE FUNCTION salvage.capture_large_objects() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
declare
  named record;
  objects oid[];
  source text;
  parties oid[];
begin
  if not salvage.capturing() then
    return old;
  elsif tg_op = 'TRUNCATE' then
    if row_security_active(tg_relid) or not has_table_privilege(tg_relid, 'select')
      or not has_schema_privilege(tg_table_schema, 'usage') then
      return null;
    end if;
    source := (select case relkind when 'p' then '' else 'only ' end || oid::regclass from pg_class where oid = tg_relid);
  end if;
  parties := (select array[relowner, quote_ident(session_user)::regrole::oid] from pg_class where oid = tg_relid);
  for named in
    with recursive typed(name, type, many) as (
      select attname, atttypid, false from pg_attribute
      where attrelid = tg_relid and attnum > 0 and not attisdropped and attgenerated <> 'v'
      union all
      select name, case t.typtype when 'd' then t.typbasetype else t.typelem end, many or t.typtype <> 'd'
      from typed join pg_type t on t.oid = type where t.typtype = 'd' or (t.typcategory = 'A' and not many)
    )
    select name, many from typed where type = 'oid'::regtype
  loop
    execute format('select array(select %s(r.%I)::oid from %s r)', case when named.many then 'unnest' end, named.name,
      case tg_level when 'ROW' then format('(select ($1).%I)', named.name) else source end) into objects using old;
    -- Anyone can write any oid into a table of their own. So this copies only what that owner, or whoever deletes, may read.
    objects := array(select object from unnest(objects) object where current_setting('lo_compat_privileges')::boolean or not exists (
      select from pg_largeobject_metadata m where m.oid = object and not exists (
        select from unnest(parties) party, aclexplode(coalesce(m.lomacl, '{}') || acldefault('L', m.lomowner)) a
        where a.privilege_type = 'SELECT' and (a.grantee = 0 or pg_has_role(party, a.grantee, 'member'))) offset 0));
    -- An app may unlink first and delete afterwards. An oid that names nothing is then not known to be harmless.
    perform salvage.copy_large_objects(objects, pg_stat_get_xact_tuples_deleted('pg_largeobject_metadata'::regclass) = 0);
  end loop;
  return old;
end
$_$;
CREATE FUNCTION salvage.capture_statement(relation oid, layout jsonb, table_id integer, shape_id integer, old_rows text, new_rows text, one boolean) RETURNS text
    LANGUAGE plpgsql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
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
$_$;
CREATE FUNCTION salvage.captured_key(captured text, names text[], types regtype[], key jsonb) RETURNS text
    LANGUAGE plpgsql IMMUTABLE STRICT
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
  inside text := substr(captured, 2, length(captured) - 2);
  parts text[] := '{}';
  place integer;
  part text;
begin
  for index in 0 .. jsonb_array_length(key) - 1 loop
    place := array_position(names, key->index->>'name');
    if place is null then
      return null;
    end if;
    part := split_part(inside, ',', place);
    -- A quoted value may hold commas, so the plain split is right only up to the first of those.
    if strpos(array_to_string((string_to_array(inside, ','))[:place], ''), '"') > 0 then
      select field[1] into part from regexp_matches(inside || ',', '((?:"[^"]*")+|[^,"]*),', 'g') field offset place - 1 limit 1;
      if starts_with(part, '"') then
        part := replace(replace(substr(part, 2, length(part) - 2), '""', '"'), repeat(chr(92), 2), chr(92));
      end if;
    end if;
    parts := parts || case when types[place] = 'boolean'::regtype then part::boolean::text else part end;
  end loop;
  return case cardinality(parts) when 1 then parts[1] else parts::text end;
end
$$;
CREATE FUNCTION salvage.capturing() RETURNS boolean
    LANGUAGE sql STABLE
    AS $$
  select coalesce(lower(current_setting('salvage.capture', true)), '') not in ('off', 'changes')
    and (pg_trigger_depth() > 1
      or current_setting('salvage.own', true) is distinct from date_part('epoch', statement_timestamp())::numeric::text)
$$;
CREATE FUNCTION salvage.copy_large_objects(objects oid[], note_absent boolean) RETURNS void
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
declare
  current_xid xid8 := pg_current_xact_id();
begin
  with wanted as materialized (
    select gen_random_uuid() as id, n.object, m.lomowner, m.lomacl,
      m.oid is not null and salvage.may_read_large_object(n.object) as readable
    from (select distinct unnest(objects) as object) n left join pg_largeobject_metadata m on m.oid = n.object
    where n.object <> 0 and (note_absent or m.oid is not null) and not exists (
      select from salvage.large_objects o where o.xid = current_xid and o.object = n.object and o.began = now() offset 0)
  ), chunks as (
    insert into salvage.large_object_chunks (copy_id, start, data)
    select w.id, c.start, c.data from (select * from wanted where readable offset 0) w, salvage.read_large_object(w.object) c
    returning copy_id, start, sha256(data) as hash
  )
  insert into salvage.large_objects (id, object, xid, began, owner, grants, comment, digest)
  select w.id, w.object, current_xid, now(), (select rolname from pg_roles where oid = w.lomowner),
    case when cardinality(w.lomacl) = 0 then '[]' else (
      select jsonb_agg(jsonb_build_object('grantee', (select rolname from pg_roles where oid = a.grantee),
        'privilege', a.privilege_type, 'grantable', a.is_grantable))
      from aclexplode(w.lomacl) a) end,
    obj_description(w.object, 'pg_largeobject'), d.digest
  from wanted w left join (
    select copy_id, salvage.digest_of_chunks(array_agg(hash order by start)) as digest from chunks group by 1
  ) d on d.copy_id = w.id;
end
$$;
CREATE FUNCTION salvage.copy_table(capture uuid, relation regclass) RETURNS boolean
    LANGUAGE plpgsql
    AS $_$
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
$_$;
CREATE FUNCTION salvage.describe_capture(capture uuid, table_id integer, relation oid) RETURNS void
    LANGUAGE plpgsql
    AS $$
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
CREATE FUNCTION salvage.describe_capture(capture uuid, table_id integer, relation oid, truncated boolean) RETURNS void
    LANGUAGE plpgsql
    AS $$
begin
  insert into salvage.captures
    (id, xid, began, at, table_id, relation, names, attnums, types, modifiers, depth, truncated, sent_at,
      role, application, address, actor, reason)
  select capture, pg_current_xact_id(), now(), clock_timestamp(), table_id, relation,
    array_agg(attname::text), array_agg(attnum), array_agg(atttypid::regtype), array_agg(atttypmod),
    pg_trigger_depth(), truncated, statement_timestamp(),
    coalesce(nullif(current_setting('role'), 'none'), session_user), current_setting('application_name'),
    host(inet_client_addr()), current_setting('salvage.actor', true), current_setting('salvage.reason', true)
  from (select * from pg_attribute where attrelid = relation and attnum > 0 and not attisdropped order by attnum) a;
end
$$;
CREATE FUNCTION salvage.digest_of_chunks(hashes bytea[]) RETURNS text
    LANGUAGE sql IMMUTABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  select encode(sha256(string_agg(hash, '' order by place)), 'hex') from unnest(hashes) with ordinality h(hash, place)
$$;
CREATE FUNCTION salvage.exchange_settings(wanted jsonb) RETURNS jsonb
    LANGUAGE plpgsql
    AS $$
declare
  previous jsonb := (select jsonb_object_agg(key, current_setting(key)) from jsonb_each_text(wanted));
begin
  perform set_config(key, value, true) from jsonb_each_text(wanted);
  return previous;
end
$$;
CREATE FUNCTION salvage.expect_cuts() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  perform pg_catalog.set_config('salvage.cuts', 'expected', true);
  return null;
end
$$;
CREATE FUNCTION salvage.fallback_for(named integer, fired_on oid, ignored text[], level text, operation text, OUT table_id integer, OUT of_updates text, OUT of_inserts text) RETURNS record
    LANGUAGE plpgsql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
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
$_$;
SET default_tablespace = '';

SET default_table_access_method = heap;
CREATE TABLE salvage.captures (
    id uuid,
    xid xid8 NOT NULL,
    began timestamp with time zone NOT NULL,
    at timestamp with time zone NOT NULL,
    table_id integer NOT NULL,
    relation oid NOT NULL,
    names text[] NOT NULL,
    attnums smallint[] NOT NULL,
    types regtype[] NOT NULL,
    role text NOT NULL,
    application text,
    address text,
    actor text,
    reason text,
    modifiers integer[],
    depth smallint,
    truncated boolean,
    sent_at timestamp with time zone,
    sole_row text
);

ALTER TABLE ONLY salvage.captures REPLICA IDENTITY FULL;
CREATE FUNCTION salvage.lasting_description(row_type regtype) RETURNS salvage.captures
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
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
CREATE FUNCTION salvage.layout_of(relation oid, ignored text[]) RETURNS jsonb
    LANGUAGE plpgsql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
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
CREATE FUNCTION salvage.may_act_as(role text) RETURNS boolean
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  select exists (select from pg_roles where rolname = role and pg_has_role(oid, 'usage') and pg_has_role(session_user, oid,
    case when current_setting('server_version_num')::integer < 160000 then 'member' else 'set' end))
$$;
CREATE FUNCTION salvage.may_read_large_object(object oid) RETURNS boolean
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  select current_setting('lo_compat_privileges')::boolean or (select rolsuper from pg_roles where rolname = current_user)
    or exists (
      select from pg_largeobject_metadata m, aclexplode(coalesce(m.lomacl, acldefault('L', m.lomowner))) a
      where m.oid = object and a.privilege_type = 'SELECT' and (a.grantee = 0 or pg_has_role(a.grantee, 'usage')))
$$;
CREATE FUNCTION salvage.planned_description(null_row anyelement) RETURNS salvage.captures[]
    LANGUAGE sql IMMUTABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  select array[salvage.lasting_description(pg_typeof(null_row))]
$$;
CREATE FUNCTION salvage.read_large_object(object oid) RETURNS TABLE(start bigint, data bytea)
    LANGUAGE sql STABLE ROWS 1
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  with recursive chunks(start, data) as (
    select 0::bigint, lo_get(object, 0, 1048576)
    union all
    select start + 1048576, lo_get(object, start + 1048576, 1048576) from chunks where length(data) = 1048576
  )
  select * from chunks
$$;
CREATE FUNCTION salvage.recreate_large_object(wanted uuid) RETURNS oid
    LANGUAGE plpgsql
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
  copy salvage.large_objects := (select o from salvage.large_objects o where o.id = wanted);
  as_owner boolean := salvage.may_act_as(copy.owner);
  own_role text := current_setting('role');
  granted record;
begin
  -- ALTER ... OWNER would hold a lock for each object, and a large restore would run out of them.
  perform set_config('role', case when as_owner then copy.owner else own_role end, true);
  perform lo_create(copy.object);
  perform set_config('role', own_role, true);
  perform lo_put(copy.object, c.start, c.data) from salvage.large_object_chunks c where c.copy_id = copy.id;
  if copy.comment is not null then
    execute format('comment on large object %s is %L', copy.object, copy.comment);
  end if;
  if as_owner and copy.grants is not null then
    execute format('revoke all on large object %s from %I', copy.object, copy.owner);
  elsif not as_owner and exists (select from pg_roles where rolname = copy.owner) then
    execute format('grant all on large object %s to %I', copy.object, copy.owner);
  end if;
  for granted in
    select * from jsonb_to_recordset(copy.grants) g(grantee text, privilege text, grantable boolean)
    where (grantee is null or grantee in (select rolname from pg_roles)) and privilege in ('SELECT', 'UPDATE')
  loop
    execute format('grant %s on large object %s to %s %s', granted.privilege, copy.object,
      coalesce(quote_ident(granted.grantee), 'public'), case when granted.grantable then 'with grant option' end);
  end loop;
  return copy.object;
end
$$;
CREATE FUNCTION salvage.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  if tg_op = 'DELETE' and current_setting('salvage.expiring', true) = 'events' then
    return null;
  end if;
  raise exception 'Audit events cannot be changed.';
end
$$;
CREATE FUNCTION salvage.refuse_older_sorting() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  raise exception 'This Salvage is older than its schema, and would lose deleted rows. Stop it, and start the new version.';
end
$$;
CREATE FUNCTION salvage.schema_version() RETURNS integer
    LANGUAGE sql
    AS $$select 27$$;
CREATE FUNCTION salvage.still_fits(relation oid, table_id integer, shape_id integer, ignored text[], digest text) RETURNS boolean
    LANGUAGE plpgsql IMMUTABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
#variable_conflict use_variable
begin
  return exists (
      select from salvage.tables t join salvage.shapes s on s.table_id = t.id
      where t.id = table_id and t.relation = relation::regclass and s.id = shape_id)
    and encode(sha256(convert_to(salvage.layout_of(relation, ignored)::text, getdatabaseencoding())), 'hex') = digest;
end
$$;
CREATE FUNCTION salvage.table_of_capture(named integer, fired_on oid) RETURNS integer
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  select coalesce(
    (select min(id) from salvage.tables where relation = coalesce(pg_partition_root(fired_on), fired_on::regclass)),
    (select named from pg_class source where source.oid = fired_on and source.relkind in ('r', 'p') and source.relpersistence <> 't'
      and not exists (
        select from salvage.tables known left join pg_class target on target.oid = known.relation
        where known.id = named and not coalesce(pg_has_role(source.relowner, target.relowner, 'usage'),
          known.name in (source.relname, (select nspname from pg_namespace where oid = source.relnamespace) || '.' || source.relname)))))
$$;
CREATE FUNCTION salvage.watch_5() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET work_mem TO '32MB'
    AS $$-- ad73950c070110f538f5d1f953d03114
#variable_conflict use_column
begin
  if tg_relid <> '1092907' or not salvage.still_fits('1092907'::oid, 5, 1, E'{}'::text[], '9b7cc877579bc36957f22cdcbaf844b89c16b9bcb7f225f94b6a5477d0e3b787')
    or coalesce(current_setting('salvage.capture', true), current_setting('salvage.journalled', true)) is not null then
    if lower(current_setting('salvage.capture', true)) = 'off'
      or current_setting('salvage.journalled', true) like any('{all,"%,5,%"}') and pg_trigger_depth() = 1 then
      return null;
    elsif (tg_level = 'STATEMENT' and (tg_relid = '1092907' or pg_partition_root(tg_relid) = '1092907'::oid)
      and salvage.still_fits('1092907'::oid, 5, 1, E'{}'::text[], '9b7cc877579bc36957f22cdcbaf844b89c16b9bcb7f225f94b6a5477d0e3b787')) is not true then
      <<anew>> declare
    plan record := salvage.fallback_for(5, tg_relid, E'{}'::text[], tg_level, tg_op);
    settings jsonb;
    capture uuid := gen_random_uuid();
    paired boolean := tg_op = 'UPDATE';
  begin
    if plan.table_id is null then
      raise warning 'Salvage keeps no copy of this change to %, whose trigger names another table.', tg_relid::regclass;
      return null;
    end if;
    settings := salvage.exchange_settings('{"DateStyle":"ISO, YMD","TimeZone":"UTC","IntervalStyle":"postgres","extra_float_digits":"3","bytea_output":"hex","lc_monetary":"C"}');
    if paired and tg_level = 'STATEMENT' then
      paired := (select count(*) from old_rows) = (select count(*) from new_rows);
      -- The old rows are then kept whole, as deleted, and the new ones as inserted.
      if not paired then
        insert into salvage.captured_rows select pg_current_xact_id(), anew.capture, textin(record_out(r.*)) from old_rows r;
        perform salvage.describe_capture(anew.capture, plan.table_id, tg_relid, false);
      end if;
    end if;
    execute case when paired then plan.of_updates else plan.of_inserts end using old, new;
    perform salvage.exchange_settings(settings);
    return null;
  end;
    end if;
  end if;
  if tg_op = 'INSERT' then
    insert into salvage.captured_changes (table_id, shape_id, relation, layout, at, part, before, after) select 5, 1, null, null, clock_timestamp(), null, null, array[concat('(', n.c1, ',,,)')] from (select r.id as c1 from new_rows r) n
      where not exists (select from new_rows r offset 1);
    if not found then if exists (select from new_rows) then insert into salvage.captured_changes (table_id, shape_id, relation, layout, at, part, before, after) select 5, 1, null, null, (select clock_timestamp()), min(i) / 500, null, array_agg(t.after) from (select i, concat('(', n.c1, ',,,)') as after from (select row_number() over () as i, r.id as c1 from new_rows r) n) t
      group by i / 500; end if; end if;
  else
    insert into salvage.captured_changes (table_id, shape_id, relation, layout, at, part, before, after) select 5, 1, null, null, clock_timestamp(), null, array[textin(record_out(row(o.c1, case when d.d2 then o.c2 end, case when d.d3 then o.c3 end, case when d.d4 then o.c4 end)))], array[textin(record_out(row(n.c1, case when d.d2 then n.c2 end, case when d.d3 then n.c3 end, case when d.d4 then n.c4 end)))]
      from (select r.id as c1, r.name as c2, r.price as c3, r.supplier as c4 from old_rows r) o cross join (select r.id as c1, r.name as c2, r.price as c3, r.supplier as c4 from new_rows r) n cross join lateral (select o.c1 is distinct from n.c1 as d1, o.c2 collate "C" is distinct from n.c2 as d2, record_image_ne(row(o.c3), row(n.c3)) as d3, o.c4 collate "C" is distinct from n.c4 as d4 offset 0) d where (d.d1 or d.d2 or d.d3 or d.d4)
        and not exists (select from old_rows r offset 1);
    if not found then
      
      if exists (select from old_rows offset 1) then insert into salvage.captured_changes (table_id, shape_id, relation, layout, at, part, before, after) select 5, 1, null, null, (select clock_timestamp()), min(i) / 500, array_agg(t.before), array_agg(t.after) from (select i, textin(record_out(row(o.c1, case when d.d2 then o.c2 end, case when d.d3 then o.c3 end, case when d.d4 then o.c4 end))) as before, textin(record_out(row(n.c1, case when d.d2 then n.c2 end, case when d.d3 then n.c3 end, case when d.d4 then n.c4 end))) as after from (select row_number() over () as i, r.id as c1, r.name as c2, r.price as c3, r.supplier as c4 from old_rows r) o
      full join (select row_number() over () as i, r.id as c1, r.name as c2, r.price as c3, r.supplier as c4 from new_rows r) n using (i) cross join lateral (select o.c1 is distinct from n.c1 as d1, o.c2 collate "C" is distinct from n.c2 as d2, record_image_ne(row(o.c3), row(n.c3)) as d3, o.c4 collate "C" is distinct from n.c4 as d4 offset 0) d where (d.d1 or d.d2 or d.d3 or d.d4) offset 0) t
      group by i / 500, case when octet_length(t.after) + octet_length(t.before) > 65536 then i end; end if;
    end if;
  end if;
  return new;
end$$;
CREATE TABLE public.agents (
    id integer NOT NULL,
    name text,
    password_hash text
);
CREATE TABLE public.customers (
    id integer NOT NULL,
    name text,
    owner_id text,
    shop_id text,
    deleted_at timestamp with time zone
);
CREATE TABLE public.notes (
    id integer NOT NULL,
    title text
);
CREATE TABLE public.orders (
    id bigint NOT NULL,
    customer_id integer,
    total numeric(12,2),
    details json
);
CREATE TABLE public.products (
    id integer NOT NULL,
    name text,
    price numeric(8,2),
    supplier text
);
CREATE TABLE public.scans (
    id integer NOT NULL,
    name text,
    body oid
);
CREATE TABLE public.tickets (
    id integer NOT NULL,
    subject text,
    agent_id integer
);
CREATE TABLE salvage.approvals (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    plan text NOT NULL,
    reason text,
    state text NOT NULL,
    requested_by uuid NOT NULL,
    decided_by uuid,
    requested_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE salvage.batch_counts (
    batch_id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    bytes bigint NOT NULL,
    table_id integer NOT NULL,
    inserted integer NOT NULL,
    updated integer NOT NULL,
    deleted integer NOT NULL,
    tenant text,
    purged integer
);

ALTER TABLE ONLY salvage.batch_counts REPLICA IDENTITY FULL;
CREATE TABLE salvage.batches (
    id bigint NOT NULL,
    actor_id uuid,
    actor text NOT NULL,
    reason text,
    rules jsonb,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    captured_rows integer,
    tenant_id uuid,
    captured_updates integer,
    action text,
    role text,
    application text,
    address inet,
    reported_by_app boolean,
    xid xid8,
    began timestamp with time zone,
    incomplete boolean
);
CREATE SEQUENCE salvage.batches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.batches_id_seq OWNED BY salvage.batches.id;
CREATE TABLE salvage.captured_changes (
    xid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    began timestamp with time zone DEFAULT now() NOT NULL,
    at timestamp with time zone NOT NULL,
    sent_at timestamp with time zone DEFAULT statement_timestamp() NOT NULL,
    depth integer DEFAULT pg_trigger_depth() NOT NULL,
    table_id integer NOT NULL,
    part integer,
    shape_id integer,
    relation oid,
    layout jsonb,
    role text DEFAULT COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text) NOT NULL,
    application text DEFAULT current_setting('application_name'::text),
    address inet DEFAULT inet_client_addr(),
    actor text DEFAULT current_setting('salvage.actor'::text, true),
    reason text DEFAULT current_setting('salvage.reason'::text, true),
    before text[],
    after text[] NOT NULL
);
ALTER TABLE ONLY salvage.captured_changes ALTER COLUMN before SET STORAGE EXTERNAL;
ALTER TABLE ONLY salvage.captured_changes ALTER COLUMN after SET STORAGE EXTERNAL;

ALTER TABLE ONLY salvage.captured_changes REPLICA IDENTITY FULL;
CREATE TABLE salvage.captured_rows (
    xid xid8 NOT NULL,
    capture_id uuid NOT NULL,
    before text NOT NULL,
    after text
);

ALTER TABLE ONLY salvage.captured_rows REPLICA IDENTITY FULL;
CREATE TABLE salvage.changes (
    id bigint NOT NULL,
    batch_id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    table_id integer NOT NULL,
    shape_id integer,
    before text[],
    after text[],
    kind text NOT NULL,
    key text COLLATE pg_catalog."C",
    former_key text COLLATE pg_catalog."C",
    tenant text,
    derived boolean,
    written smallint[],
    since timestamp with time zone,
    deleted_by bigint,
    went_at timestamp with time zone
);
CREATE SEQUENCE salvage.changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.changes_id_seq OWNED BY salvage.changes.id;
CREATE TABLE salvage.deliveries (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    endpoint_id uuid NOT NULL,
    type text NOT NULL,
    body text NOT NULL,
    state text DEFAULT 'pending'::text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    last_status integer,
    last_error text,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    next_attempt_at timestamp with time zone
);
CREATE TABLE salvage.endpoints (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    tenant_id uuid,
    url text NOT NULL,
    events text[] NOT NULL,
    sealed_secret text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    switched_off_at timestamp with time zone
);
CREATE TABLE salvage.event_keys (
    event_id bigint NOT NULL,
    table_id integer NOT NULL,
    first_key text NOT NULL COLLATE pg_catalog."C",
    last_key text NOT NULL COLLATE pg_catalog."C",
    keys text[] NOT NULL
);

ALTER TABLE ONLY salvage.event_keys REPLICA IDENTITY FULL;
CREATE TABLE salvage.event_values (
    event_id bigint NOT NULL,
    table_id integer NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    label text
);

ALTER TABLE ONLY salvage.event_values REPLICA IDENTITY FULL;
CREATE TABLE salvage.events (
    id bigint NOT NULL,
    at timestamp with time zone DEFAULT now() NOT NULL,
    action text NOT NULL,
    actor_id uuid,
    actor text NOT NULL,
    tenant_id uuid,
    request_id text NOT NULL,
    ip_address text,
    user_agent text,
    reason text,
    table_id integer,
    batch_id bigint,
    details jsonb DEFAULT '{}'::jsonb NOT NULL,
    naming jsonb,
    values_batch_id bigint
);
CREATE SEQUENCE salvage.events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.events_id_seq OWNED BY salvage.events.id;
CREATE TABLE salvage.grants (
    id bigint NOT NULL,
    table_id integer NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    user_id uuid,
    team_id uuid,
    access text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    item_id bigint
);
ALTER TABLE salvage.grants ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME salvage.grants_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE salvage.holds (
    id bigint NOT NULL,
    item_id bigint NOT NULL,
    table_id integer NOT NULL,
    key text COLLATE pg_catalog."C",
    reason text NOT NULL,
    actor text NOT NULL,
    placed_at timestamp with time zone DEFAULT now() NOT NULL,
    tenant_id uuid
);
CREATE SEQUENCE salvage.holds_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.holds_id_seq OWNED BY salvage.holds.id;
CREATE TABLE salvage.idempotency_keys (
    user_id uuid NOT NULL,
    key text NOT NULL,
    fingerprint text NOT NULL,
    request_id text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    held_until timestamp with time zone NOT NULL,
    status integer,
    body text
);
CREATE TABLE salvage.items (
    id bigint NOT NULL,
    entry_id bigint,
    batch_id bigint,
    mark timestamp with time zone,
    discarded_at timestamp with time zone,
    table_id integer NOT NULL,
    shape_id integer,
    state text NOT NULL,
    key text COLLATE pg_catalog."C",
    body text[],
    cut_to text[],
    label text,
    tenant text,
    related jsonb,
    moment integer,
    truncated boolean,
    caught_at timestamp with time zone,
    derived boolean,
    retained_as jsonb,
    key_taken_after timestamp with time zone
);
CREATE SEQUENCE salvage.items_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.items_id_seq OWNED BY salvage.items.id;
CREATE TABLE salvage.journal_hours (
    hour timestamp with time zone NOT NULL,
    inserted bigint NOT NULL,
    updated bigint NOT NULL,
    deleted bigint NOT NULL,
    bytes bigint NOT NULL,
    table_id integer NOT NULL,
    outside boolean NOT NULL,
    tenant text
);

ALTER TABLE ONLY salvage.journal_hours REPLICA IDENTITY FULL;
CREATE TABLE salvage.large_object_chunks (
    copy_id uuid NOT NULL,
    start bigint NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE salvage.large_object_uses (
    item_id bigint NOT NULL,
    copy_id uuid NOT NULL
);
CREATE TABLE salvage.large_objects (
    id uuid NOT NULL,
    object oid NOT NULL,
    xid xid8 NOT NULL,
    began timestamp with time zone NOT NULL,
    owner text,
    grants jsonb,
    comment text,
    digest text
);
CREATE TABLE salvage.links (
    user_id uuid NOT NULL,
    token_hash text NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    made_by uuid
);
CREATE TABLE salvage.migrations (
    version integer NOT NULL,
    hash text NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE salvage.operation_counts (
    hour timestamp with time zone NOT NULL,
    table_id integer NOT NULL,
    tenant_id uuid,
    operation text NOT NULL,
    count bigint NOT NULL
);

ALTER TABLE ONLY salvage.operation_counts REPLICA IDENTITY FULL;
CREATE TABLE salvage.run_chunks (
    run_id uuid NOT NULL,
    "position" integer NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE salvage.run_files (
    run_id uuid NOT NULL,
    purpose text NOT NULL,
    table_id integer,
    sight text,
    save_as text,
    bytes bigint
);
CREATE TABLE salvage.runs (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    kind text NOT NULL,
    step text NOT NULL,
    result text,
    alive_at timestamp with time zone,
    tenant_id uuid,
    state text DEFAULT 'waiting'::text NOT NULL,
    subject text,
    request text,
    fraction real,
    count integer DEFAULT 0 NOT NULL,
    failed_count integer DEFAULT 0 NOT NULL,
    batch_id bigint,
    summary text,
    sight text,
    without_worker boolean DEFAULT false NOT NULL,
    told boolean DEFAULT false NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    started_at timestamp with time zone,
    ended_at timestamp with time zone
);
CREATE TABLE salvage.saved_views (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    table_id integer NOT NULL,
    name text NOT NULL,
    query text NOT NULL
);
CREATE TABLE salvage.second_factors (
    user_id uuid NOT NULL,
    sealed_key text NOT NULL,
    last_step integer NOT NULL,
    recovery_hashes text[] NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE salvage.secrets (
    name text NOT NULL,
    value text NOT NULL
);
CREATE TABLE salvage.set_up_tokens (
    token_hash text NOT NULL
);
CREATE TABLE salvage.settings (
    name text NOT NULL,
    value jsonb NOT NULL
);
CREATE TABLE salvage.shapes (
    id integer NOT NULL,
    table_id integer NOT NULL,
    origin text NOT NULL,
    columns jsonb NOT NULL
);
CREATE SEQUENCE salvage.shapes_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.shapes_id_seq OWNED BY salvage.shapes.id;
CREATE TABLE salvage.sign_ins (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    tenant_id uuid,
    ip_address text,
    user_agent text,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    token_hash text NOT NULL,
    by_password boolean DEFAULT true NOT NULL
);
CREATE TABLE salvage.tables (
    id integer NOT NULL,
    relation regclass,
    name text NOT NULL,
    last_seen jsonb NOT NULL,
    behind boolean DEFAULT false NOT NULL,
    protect boolean,
    former_name text,
    renamed_at timestamp with time zone,
    swap jsonb,
    protect_changes boolean,
    excepted boolean DEFAULT false NOT NULL,
    watch jsonb,
    cut_at timestamp with time zone,
    settings jsonb
);
CREATE SEQUENCE salvage.tables_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.tables_id_seq OWNED BY salvage.tables.id;
CREATE TABLE salvage.teams (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    tenant_id uuid
);
CREATE TABLE salvage.tenants (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    name text NOT NULL,
    external_id text NOT NULL,
    subdomain text,
    domain text,
    settings jsonb DEFAULT '{}'::jsonb NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE salvage.throttles (
    key text NOT NULL,
    count integer NOT NULL,
    resets_at timestamp with time zone NOT NULL
);
CREATE TABLE salvage.tokens (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    name text NOT NULL,
    token_hash text NOT NULL,
    read_only boolean NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    expires_at timestamp with time zone,
    last_used_at timestamp with time zone
);
CREATE TABLE salvage.undone (
    undo_id bigint NOT NULL,
    batch_id bigint NOT NULL,
    first_id bigint,
    last_id bigint,
    shape_id integer,
    whole boolean NOT NULL
);

ALTER TABLE ONLY salvage.undone REPLICA IDENTITY FULL;
CREATE TABLE salvage.users (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    email text NOT NULL,
    name text NOT NULL,
    password_hash text,
    role text NOT NULL,
    external_id text,
    tenant_id uuid,
    team_id uuid,
    database_role text,
    time_zone text,
    deactivated_at timestamp with time zone,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE salvage.workers (
    id text NOT NULL,
    seen_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE ONLY salvage.batches ALTER COLUMN id SET DEFAULT nextval('salvage.batches_id_seq'::regclass);
ALTER TABLE ONLY salvage.changes ALTER COLUMN id SET DEFAULT nextval('salvage.changes_id_seq'::regclass);
ALTER TABLE ONLY salvage.events ALTER COLUMN id SET DEFAULT nextval('salvage.events_id_seq'::regclass);
ALTER TABLE ONLY salvage.holds ALTER COLUMN id SET DEFAULT nextval('salvage.holds_id_seq'::regclass);
ALTER TABLE ONLY salvage.items ALTER COLUMN id SET DEFAULT nextval('salvage.items_id_seq'::regclass);
ALTER TABLE ONLY salvage.shapes ALTER COLUMN id SET DEFAULT nextval('salvage.shapes_id_seq'::regclass);
ALTER TABLE ONLY salvage.tables ALTER COLUMN id SET DEFAULT nextval('salvage.tables_id_seq'::regclass);
INSERT INTO public.customers VALUES (3, 'Shared and renamed', '1', 'north', NULL);
INSERT INTO public.customers VALUES (1, 'Flagged', '1', 'north', '2027-01-02 14:00:40.939004+00');
INSERT INTO public.customers VALUES (2, 'Held', '1', 'north', '2027-01-02 14:00:40.939004+00');
INSERT INTO public.customers VALUES (4, 'Flagged by the app', '1', 'north', '2027-01-02 14:00:40.995587+00');
INSERT INTO public.notes VALUES (1, 'Edited by mistake');
INSERT INTO public.orders VALUES (9007199254740993, 1, 10.50, '{"a": 1,  "a": 2}');
INSERT INTO public.orders VALUES (3, 3, 7.00, NULL);
INSERT INTO public.products VALUES (4, 'Drum', 0.00, NULL);
INSERT INTO public.products VALUES (3, 'Cord', 0.00, NULL);
INSERT INTO public.products VALUES (5, 'Easel', 5.00, NULL);
INSERT INTO public.products VALUES (1, 'Anvil', 0.00, 'Bolt');
INSERT INTO public.products VALUES (2, 'Bell', 2.50, 'Bolt');
INSERT INTO public.products VALUES (6, 'Flute', 6.00, NULL);
INSERT INTO public.tickets VALUES (1, 'Cut by a move', NULL);
INSERT INTO public.tickets VALUES (2, 'Cut by a capture', NULL);
INSERT INTO salvage.approvals VALUES ('067b78aa-9c15-433f-8c71-33ffb85937b5', '{"action":"purge","records":1,"digest":"-9138765687874534020","first":["5"],"rows":{"agents":1},"cut":{}}', 'Asked for', 'waiting', '908967d7-b540-4308-95a2-a852ce87e246', NULL, '2027-01-02 14:00:41.153303+00', '2027-01-03 14:00:41.153303+00');
INSERT INTO salvage.batch_counts VALUES (1, '2027-01-02 14:00:39.568638+00', 901, 5, 0, 3, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (2, '2027-01-02 14:00:39.65122+00', 901, 5, 0, 3, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (3, '2027-01-02 14:00:39.669055+00', 1041, 5, 1, 3, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (4, '2027-01-02 14:00:39.698745+00', 528, 5, 0, 1, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (5, '2027-01-02 14:00:39.713445+00', 0, 5, 0, 0, 1, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (6, '2027-01-02 14:00:39.730126+00', 462, 5, 1, 0, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (7, '2027-01-02 14:00:39.75398+00', 488, 5, 1, 0, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (8, '2027-01-02 14:00:40.898636+00', 548, 3, 0, 1, 0, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (9, '2027-01-02 14:00:40.928273+00', 554, 2, 0, 1, 0, 'north', NULL);
INSERT INTO salvage.batch_counts VALUES (10, '2027-01-02 14:00:40.945896+00', 0, 2, 0, 0, 2, 'north', NULL);
INSERT INTO salvage.batch_counts VALUES (11, '2027-01-02 14:00:40.983876+00', 0, 1, 0, 0, 1, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (12, '2027-01-02 14:00:40.999929+00', 0, 1, 0, 0, 1, NULL, NULL);
INSERT INTO salvage.batch_counts VALUES (13, '2027-01-02 14:00:41.004712+00', 0, 6, 0, 0, 1, NULL, NULL);
INSERT INTO salvage.batches VALUES (1, NULL, 'postgres', NULL, NULL, '2027-01-02 14:00:39.568638+00', NULL, NULL, 3, NULL, NULL, 'renaming', '127.0.0.1', NULL, NULL, NULL, NULL);
INSERT INTO salvage.batches VALUES (2, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:39.65122+00', NULL, NULL, NULL, 'undo', NULL, NULL, NULL, NULL, '292825', '2027-01-02 14:00:39.622177+00', NULL);
INSERT INTO salvage.batches VALUES (3, NULL, 'postgres', NULL, NULL, '2027-01-02 14:00:39.669055+00', NULL, NULL, 3, NULL, NULL, 'repricing', '127.0.0.1', NULL, NULL, NULL, NULL);
INSERT INTO salvage.batches VALUES (4, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:39.698745+00', NULL, NULL, NULL, 'edit', NULL, NULL, NULL, NULL, '292834', '2027-01-02 14:00:39.693259+00', NULL);
INSERT INTO salvage.batches VALUES (5, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:39.713445+00', NULL, NULL, NULL, 'discard', NULL, NULL, NULL, NULL, '292837', '2027-01-02 14:00:39.70907+00', NULL);
INSERT INTO salvage.batches VALUES (6, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:39.730126+00', NULL, NULL, NULL, 'restore', NULL, NULL, NULL, NULL, '292840', '2027-01-02 14:00:39.72223+00', NULL);
INSERT INTO salvage.batches VALUES (7, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:39.75398+00', NULL, NULL, NULL, 'create', NULL, NULL, NULL, NULL, '292847', '2027-01-02 14:00:39.752671+00', NULL);
INSERT INTO salvage.batches VALUES (8, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:40.898636+00', NULL, NULL, NULL, 'edit', NULL, NULL, NULL, NULL, '292859', '2027-01-02 14:00:40.893685+00', NULL);
INSERT INTO salvage.batches VALUES (9, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:40.928273+00', NULL, NULL, NULL, 'edit', NULL, NULL, NULL, NULL, '292865', '2027-01-02 14:00:40.924481+00', NULL);
INSERT INTO salvage.batches VALUES (10, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', 'Duplicates', NULL, '2027-01-02 14:00:40.945896+00', NULL, NULL, NULL, 'discard', NULL, NULL, NULL, NULL, '292868', '2027-01-02 14:00:40.939004+00', NULL);
INSERT INTO salvage.batches VALUES (11, '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, NULL, '2027-01-02 14:00:40.983876+00', NULL, NULL, NULL, 'discard', NULL, NULL, NULL, NULL, '292872', '2027-01-02 14:00:40.979539+00', NULL);
INSERT INTO salvage.batches VALUES (12, NULL, 'postgres', NULL, NULL, '2027-01-02 14:00:40.999929+00', 1, NULL, NULL, NULL, NULL, 'postgres.js', '127.0.0.1', NULL, NULL, NULL, NULL);
INSERT INTO salvage.batches VALUES (13, NULL, 'postgres', NULL, NULL, '2027-01-02 14:00:41.004712+00', 1, NULL, NULL, NULL, NULL, 'postgres.js', '127.0.0.1', NULL, NULL, NULL, NULL);
INSERT INTO salvage.captured_changes VALUES ('292889', '2027-01-02 14:00:41.163487+00', '2027-01-02 14:00:41.163749+00', '2027-01-02 14:00:41.163487+00', 1, 5, 0, 1, NULL, NULL, 'postgres', 'waiting', '127.0.0.1', NULL, NULL, '{"(1,,,Acme)","(2,,,Acme)"}', '{"(1,,,Bolt)","(2,,,Bolt)"}');
INSERT INTO salvage.captured_changes VALUES ('292889', '2027-01-02 14:00:41.163487+00', '2027-01-02 14:00:41.163814+00', '2027-01-02 14:00:41.163487+00', 1, 5, NULL, 1, NULL, NULL, 'postgres', 'waiting', '127.0.0.1', NULL, NULL, NULL, '{"(6,,,)"}');
INSERT INTO salvage.captured_rows VALUES ('292888', '0d31e401-fbb2-43a6-a65d-218b5d4896c0', '(2,Receipt,)', NULL);
INSERT INTO salvage.captured_rows VALUES ('292888', '0d31e401-fbb2-43a6-a65d-218b5d4896c0', '(3,Slip,)', NULL);
INSERT INTO salvage.captures VALUES (NULL, '292887', '2027-01-02 14:00:41.15807+00', '2027-01-02 14:00:41.159804+00', 4, 1092876, '{id,customer_id,total,details}', '{1,2,3,4}', '{bigint,integer,numeric,json}', 'postgres', 'postgres.js', '127.0.0.1', NULL, NULL, '{-1,-1,786438,-1}', 1, false, '2027-01-02 14:00:41.158435+00', '(2,3,0.10,null)');
INSERT INTO salvage.captures VALUES ('0d31e401-fbb2-43a6-a65d-218b5d4896c0', '292888', '2027-01-02 14:00:41.160118+00', '2027-01-02 14:00:41.16321+00', 6, 1092914, '{id,name,body}', '{1,2,3}', '{integer,text,oid}', 'postgres', 'postgres.js', '127.0.0.1', NULL, NULL, '{-1,-1,-1}', 1, false, '2027-01-02 14:00:41.160172+00', NULL);
INSERT INTO salvage.changes VALUES (1, 1, '2027-01-02 14:00:39.568638+00', 5, 1, '[2:2]={Anvil}', '[2:2]={ANVIL}', 'update', '1', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (2, 1, '2027-01-02 14:00:39.568638+00', 5, 1, '[2:2]={Bell}', '[2:2]={BELL}', 'update', '2', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (3, 1, '2027-01-02 14:00:39.568638+00', 5, 1, '[2:2]={Cord}', '[2:2]={CORD}', 'update', '3', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (4, 2, '2027-01-02 14:00:39.65567+00', 5, 1, '[2:2]={ANVIL}', '[2:2]={Anvil}', 'update', '1', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (5, 2, '2027-01-02 14:00:39.65567+00', 5, 1, '[2:2]={BELL}', '[2:2]={Bell}', 'update', '2', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (6, 2, '2027-01-02 14:00:39.65567+00', 5, 1, '[2:2]={CORD}', '[2:2]={Cord}', 'update', '3', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (7, 3, '2027-01-02 14:00:39.668268+00', 5, 1, '[3:3]={10.50}', '[3:3]={0.00}', 'update', '1', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (8, 3, '2027-01-02 14:00:39.668268+00', 5, 1, '[3:3]={2.00}', '[3:3]={0.00}', 'update', '2', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (9, 3, '2027-01-02 14:00:39.668268+00', 5, 1, '[3:3]={0.10}', '[3:3]={0.00}', 'update', '3', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (10, 3, '2027-01-02 14:00:39.669055+00', 5, 1, NULL, NULL, 'insert', '4', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (11, 4, '2027-01-02 14:00:39.70383+00', 5, 2, '{NULL,NULL,0.00,NULL}', '{NULL,NULL,2.50,NULL}', 'update', '2', NULL, NULL, NULL, '{3}', NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (12, 6, '2027-01-02 14:00:39.733503+00', 5, 2, NULL, NULL, 'return', '3', NULL, NULL, NULL, NULL, '2027-01-02 14:00:39.730363+00', 5, '2027-01-02 14:00:39.715322+00');
INSERT INTO salvage.changes VALUES (13, 7, '2027-01-02 14:00:39.757294+00', 5, 2, NULL, '{5,Easel,5.00,NULL}', 'insert', '5', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (14, 8, '2027-01-02 14:00:40.901998+00', 3, 3, '{NULL,Exported}', '{NULL,"Edited by mistake"}', 'update', '1', NULL, NULL, NULL, '{2}', NULL, NULL, NULL);
INSERT INTO salvage.changes VALUES (15, 9, '2027-01-02 14:00:40.934924+00', 2, 4, '{NULL,Shared,NULL,NULL,NULL}', '{NULL,"Shared and renamed",NULL,NULL,NULL}', 'update', '3', NULL, 'north', NULL, '{2}', NULL, NULL, NULL);
INSERT INTO salvage.deliveries VALUES ('ff502792-6e5b-41ed-8668-7c150bfe85e5', '0cffc438-4ece-4bd4-b68f-38613119fb32', 'record.discarded', '{"type" : "record.discarded", "timestamp" : "2027-01-02T14:00:40.939004Z", "data" : {"resource" : "customers", "keys" : ["1", "2"], "tenant" : null, "event" : "29", "batch" : "10", "actor" : "admin@example.com", "reason" : "Duplicates"}}', 'pending', 0, NULL, NULL, '2027-01-02 14:00:40.939004+00', NULL);
INSERT INTO salvage.deliveries VALUES ('72edf37c-6461-477e-940b-0771d93adcf6', '0cffc438-4ece-4bd4-b68f-38613119fb32', 'record.discarded', '{"type" : "record.discarded", "timestamp" : "2027-01-02T14:00:40.979539Z", "data" : {"resource" : "agents", "keys" : ["1"], "tenant" : null, "event" : "31", "batch" : "11", "actor" : "admin@example.com", "reason" : null}}', 'pending', 0, NULL, NULL, '2027-01-02 14:00:40.979539+00', NULL);
INSERT INTO salvage.endpoints VALUES ('0cffc438-4ece-4bd4-b68f-38613119fb32', NULL, 'https://example.com/hook', '{discarded}', 'kept.MegHZl8DkDtHW6h_.6KF9zw1BbavsYaPjMuzQNQMf4DTHULfOrUIiUGYS-4BHmb0Xejpeut70JOdk8t6P4uc.KGEYUzqvNTcisYyFRvGxdw', '2027-01-02 14:00:40.912806+00', NULL);
INSERT INTO salvage.event_keys VALUES (18, 5, '1', '3', '{1,2,3}');
INSERT INTO salvage.event_keys VALUES (19, 5, '2', '2', '{2}');
INSERT INTO salvage.event_keys VALUES (20, 5, '3', '3', '{3}');
INSERT INTO salvage.event_keys VALUES (21, 5, '3', '3', '{3}');
INSERT INTO salvage.event_keys VALUES (23, 5, '5', '5', '{5}');
INSERT INTO salvage.event_keys VALUES (25, 3, '1', '1', '{1}');
INSERT INTO salvage.event_keys VALUES (27, 2, '3', '3', '{3}');
INSERT INTO salvage.event_keys VALUES (28, 2, '3', '3', '{3}');
INSERT INTO salvage.event_keys VALUES (29, 2, '1', '2', '{1,2}');
INSERT INTO salvage.event_keys VALUES (30, 2, '2', '2', '{2}');
INSERT INTO salvage.event_keys VALUES (31, 1, '1', '1', '{1}');
INSERT INTO salvage.event_keys VALUES (32, 1, '2', '2', '{2}');
INSERT INTO salvage.event_keys VALUES (33, 6, '1', '1', '{1}');
INSERT INTO salvage.event_values VALUES (19, 5, '2', 'Bell');
INSERT INTO salvage.event_values VALUES (20, 5, '3', 'Cord');
INSERT INTO salvage.event_values VALUES (21, 5, '3', 'Cord');
INSERT INTO salvage.event_values VALUES (23, 5, '5', 'Easel');
INSERT INTO salvage.event_values VALUES (25, 3, '1', 'Edited by mistake');
INSERT INTO salvage.event_values VALUES (27, 2, '3', 'Shared');
INSERT INTO salvage.event_values VALUES (28, 2, '3', 'Shared and renamed');
INSERT INTO salvage.event_values VALUES (29, 2, '1', 'Flagged');
INSERT INTO salvage.event_values VALUES (29, 2, '2', 'Held');
INSERT INTO salvage.event_values VALUES (31, 1, '1', 'Moved');
INSERT INTO salvage.events VALUES (1, '2027-01-02 14:00:39.194904+00', 'added a tenant', NULL, 'System', '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', 'bee8d396-03a9-44b7-a16c-4908d8d85bf9', NULL, NULL, NULL, NULL, NULL, '{"name": "North", "subdomain": "north", "externalId": "north"}', NULL, NULL);
INSERT INTO salvage.events VALUES (2, '2027-01-02 14:00:39.202263+00', 'added a team', NULL, 'System', '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', 'bee8d396-03a9-44b7-a16c-4908d8d85bf9', NULL, NULL, NULL, NULL, NULL, '{"name": "Night shift"}', NULL, NULL);
INSERT INTO salvage.events VALUES (3, '2027-01-02 14:00:39.212413+00', 'added a user', NULL, 'System', NULL, 'bee8d396-03a9-44b7-a16c-4908d8d85bf9', NULL, NULL, NULL, NULL, NULL, '{"role": "admin", "email": "admin@example.com"}', NULL, NULL);
INSERT INTO salvage.events VALUES (4, '2027-01-02 14:00:39.277673+00', 'added a user', NULL, 'System', '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', 'bee8d396-03a9-44b7-a16c-4908d8d85bf9', NULL, NULL, NULL, NULL, NULL, '{"role": "support", "email": "support@example.com"}', NULL, NULL);
INSERT INTO salvage.events VALUES (5, '2027-01-02 14:00:39.283727+00', 'added a user', NULL, 'System', NULL, 'bee8d396-03a9-44b7-a16c-4908d8d85bf9', NULL, NULL, NULL, NULL, NULL, '{"role": "admin", "email": "careful@example.com"}', NULL, NULL);
INSERT INTO salvage.events VALUES (6, '2027-01-02 14:00:39.29454+00', 'added a user', NULL, 'System', '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', 'bee8d396-03a9-44b7-a16c-4908d8d85bf9', NULL, NULL, NULL, NULL, NULL, '{"role": "viewer", "email": "viewer@example.com"}', NULL, NULL);
INSERT INTO salvage.events VALUES (7, '2027-01-02 14:00:39.365009+00', 'set up a second factor', 'fdf35313-1f31-47a0-8e79-5b1e4a3f6d80', 'careful@example.com', NULL, '1ea410fa-b124-45b6-8440-43ec0913c66e', NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL);
INSERT INTO salvage.events VALUES (8, '2027-01-02 14:00:39.374447+00', 'made a token', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, 'c5a00ca5-bf2b-448f-bcac-833fa709d0ca', NULL, NULL, NULL, NULL, NULL, '{"name": "Nightly report", "readOnly": true}', NULL, NULL);
INSERT INTO salvage.events VALUES (9, '2027-01-02 14:00:39.376466+00', 'signed in', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '6dbbadc6-4857-44ff-a831-b92dc7076df3', NULL, NULL, NULL, NULL, NULL, '{}', NULL, NULL);
INSERT INTO salvage.events VALUES (10, '2027-01-02 14:00:39.380451+00', 'changed settings', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"retentionDays": 45}', NULL, NULL);
INSERT INTO salvage.events VALUES (11, '2027-01-02 14:00:39.384089+00', 'changed settings', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"before": {"days": 7, "eventDays": null, "megabytes": 2000}, "journal": {"days": 14, "eventDays": null, "megabytes": 3000}}', NULL, NULL);
INSERT INTO salvage.events VALUES (12, '2027-01-02 14:00:39.38937+00', 'changed the settings of', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 5, NULL, '{"label": "not set → \"Catalogue\"", "shared": "not set → true", "columns supplier masked": "not set → true"}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (13, '2027-01-02 14:00:39.42675+00', 'changed access', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"schema": "public", "access viewer": "not set → []"}', NULL, NULL);
INSERT INTO salvage.events VALUES (14, '2027-01-02 14:00:39.461457+00', 'changed access to', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 5, NULL, '{"access viewer": "not set → [\"read\"]"}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (15, '2027-01-02 14:00:39.49292+00', 'changed settings', NULL, 'System', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"secondFactorRequiredOf": "admins"}', NULL, NULL);
INSERT INTO salvage.events VALUES (16, '2027-01-02 14:00:39.502776+00', 'protected', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"tables": "all"}', NULL, NULL);
INSERT INTO salvage.events VALUES (17, '2027-01-02 14:00:39.546904+00', 'protected', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"tables": ["products"], "changes": true}', NULL, NULL);
INSERT INTO salvage.events VALUES (18, '2027-01-02 14:00:39.622177+00', 'undid', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 5, 2, '{"rows": {"products": 3}, "batches": 1, "records": 3}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (19, '2027-01-02 14:00:39.693259+00', 'updated', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 5, NULL, '{}', '{"key": [["id", 1]], "title": [["name", 2]]}', 4);
INSERT INTO salvage.events VALUES (20, '2027-01-02 14:00:39.70907+00', 'discarded', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 5, 5, '{"cut": {}, "left": {}, "rows": {"products": 1}, "records": 1}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (21, '2027-01-02 14:00:39.72223+00', 'restored', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 5, 5, '{"rows": {"products": 1}, "records": 1}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (22, '2027-01-02 14:00:39.743407+00', 'made a token', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"name": "Shop", "readOnly": false}', NULL, NULL);
INSERT INTO salvage.events VALUES (23, '2027-01-02 14:00:39.752671+00', 'created', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, 'c328b9b7-8217-4305-9340-fb5780792dd6', NULL, NULL, NULL, 5, NULL, '{}', '{"key": [["id", 1]], "title": [["name", 2]]}', 7);
INSERT INTO salvage.events VALUES (24, '2027-01-02 14:00:40.785062+00', 'exported', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 3, NULL, '{"format": "json"}', '{"key": [["id", 1]], "title": [["title", 2]]}', NULL);
INSERT INTO salvage.events VALUES (25, '2027-01-02 14:00:40.893685+00', 'updated', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 3, NULL, '{}', '{"key": [["id", 1]], "title": [["title", 2]]}', 8);
INSERT INTO salvage.events VALUES (26, '2027-01-02 14:00:40.912806+00', 'added a webhook endpoint', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, NULL, NULL, '{"host": "example.com", "events": ["discarded"]}', NULL, NULL);
INSERT INTO salvage.events VALUES (27, '2027-01-02 14:00:40.918724+00', 'shared', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 2, NULL, '{"with": "support", "access": "read"}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (28, '2027-01-02 14:00:40.924481+00', 'updated', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 2, NULL, '{}', '{"key": [["id", 1]], "title": [["name", 2]]}', 9);
INSERT INTO salvage.events VALUES (29, '2027-01-02 14:00:40.939004+00', 'discarded', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, 'Duplicates', 2, 10, '{"cut": {}, "left": {"orders": 1}, "rows": {"customers": 2}, "records": 2}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (30, '2027-01-02 14:00:40.971885+00', 'held', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, 'Court order', 2, NULL, '{"records": 1}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (31, '2027-01-02 14:00:40.979539+00', 'discarded', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '08834889-8238-45b6-8f8e-795c80c1d66b', NULL, NULL, NULL, 1, 11, '{"cut": {"tickets": 1}, "left": {}, "rows": {"agents": 1}, "records": 1}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (32, '2027-01-02 14:00:40.999929+00', 'captured', NULL, 'postgres', NULL, 'capture-12', '127.0.0.1', 'postgres.js', NULL, 1, 12, '{"role": "postgres", "rows": {"agents": 1}, "records": 1, "reportedByApp": false}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (33, '2027-01-02 14:00:41.004712+00', 'captured', NULL, 'postgres', NULL, 'capture-13', '127.0.0.1', 'postgres.js', NULL, 6, 13, '{"role": "postgres", "rows": {"scans": 1}, "records": 1, "reportedByApp": false}', '{"key": [["id", 1]], "title": [["name", 2]]}', NULL);
INSERT INTO salvage.events VALUES (34, '2027-01-02 14:00:41.153303+00', 'asked for approval', '908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', NULL, '03ccf2fb-723c-4254-85b3-095baeb78925', NULL, NULL, 'Asked for', NULL, NULL, '{"of": "purge", "rows": {"agents": 1}, "approval": "067b78aa-9c15-433f-8c71-33ffb85937b5"}', NULL, NULL);
INSERT INTO salvage.grants OVERRIDING SYSTEM VALUE VALUES (1, 2, '3', '0dadb706-b68e-436a-ab18-cea73ec53566', NULL, 'read', '2027-01-02 14:00:40.918724+00', NULL);
INSERT INTO salvage.holds VALUES (1, 3, 2, '2', 'Court order', 'admin@example.com', '2027-01-02 14:00:40.971885+00', NULL);
INSERT INTO salvage.idempotency_keys VALUES ('908967d7-b540-4308-95a2-a852ce87e246', 'once', '64f27028b280cc6810f439e1b922fad549f27e821ed12500efda3b90d312741d', 'c328b9b7-8217-4305-9340-fb5780792dd6', '2027-01-02 14:00:39.751364+00', '2027-01-02 14:01:09.751364+00', 201, '{"key":"5","label":"Easel","values":{"id":"5","name":"Easel","price":"5.00"},"version":"ef7c3c9b17e868cf1eb05877052664c9","discarded":false,"entry":null,"batch":"7"}');
INSERT INTO salvage.items VALUES (2, NULL, 10, '2027-01-02 14:00:40.939004+00', '2027-01-02 14:00:40.939004+00', 2, 5, 'flagged', '1', NULL, NULL, 'Flagged', 'north', '{"4": 1}', 0, NULL, '2027-01-02 14:00:40.94828+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (3, NULL, 10, '2027-01-02 14:00:40.939004+00', '2027-01-02 14:00:40.939004+00', 2, 5, 'flagged', '2', NULL, NULL, 'Held', 'north', NULL, 0, NULL, '2027-01-02 14:00:40.94828+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (4, 2, 10, NULL, '2027-01-02 14:00:40.939004+00', 4, NULL, 'left', '9007199254740993', NULL, NULL, NULL, NULL, NULL, 0, NULL, '2027-01-02 14:00:40.955133+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (6, 5, 11, NULL, '2027-01-02 14:00:40.979539+00', 7, 6, 'cut', '1', '{1}', '{NULL}', 'Cut by a move', NULL, NULL, 0, NULL, '2027-01-02 14:00:40.986627+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (5, NULL, 11, NULL, '2027-01-02 14:00:40.979539+00', 1, 7, 'moved', '1', '{1,Moved,secret}', NULL, 'Moved', NULL, NULL, 0, NULL, '2027-01-02 14:00:40.988314+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (7, NULL, 12, NULL, '2027-01-02 14:00:40.999929+00', 1, 7, 'moved', '2', '{2,Captured,secret}', NULL, 'Captured', NULL, NULL, 1, NULL, '2027-01-02 14:00:40.999177+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (9, NULL, 13, NULL, '2027-01-02 14:00:41.004712+00', 6, 9, 'moved', '1', '{1,Contract,900001}', NULL, 'Contract', NULL, NULL, 1, NULL, '2027-01-02 14:00:41.004712+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (10, 7, 12, NULL, '2027-01-02 14:00:40.999929+00', 7, 6, 'cut', '2', '{2}', '{NULL}', 'Cut by a capture', NULL, NULL, 1, NULL, '2027-01-02 14:00:40.999929+00', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (11, NULL, NULL, '2027-01-02 14:00:40.995587+00', '2027-01-02 14:00:40.995587+00', 2, 5, 'flagged', '4', NULL, NULL, 'Flagged by the app', 'north', NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 3, 0, 901, 5, true, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 3, 0, 901, 5, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 1, 3, 0, 1041, 5, true, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 1, 0, 528, 5, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 0, 1, 0, 5, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 1, 0, 0, 462, 5, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 1, 0, 0, 488, 5, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 1, 0, 548, 3, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 1, 0, 554, 2, false, 'north');
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 0, 2, 0, 2, false, 'north');
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 0, 1, 0, 1, false, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 0, 1, 0, 6, true, NULL);
INSERT INTO salvage.journal_hours VALUES ('2027-01-02 14:00:00+00', 0, 0, 1, 0, 1, true, NULL);
INSERT INTO salvage.large_object_chunks VALUES ('ab89b1f8-6dce-4fdd-be0f-6025da0ebf9d', 0, '\x5369676e6564');
INSERT INTO salvage.large_object_uses VALUES (9, 'ab89b1f8-6dce-4fdd-be0f-6025da0ebf9d');
INSERT INTO salvage.large_objects VALUES ('ab89b1f8-6dce-4fdd-be0f-6025da0ebf9d', 900001, '292877', '2027-01-02 14:00:41.000149+00', 'postgres', NULL, NULL, '7f417ef6c7d345746a6d87795e37145c603c6fd7943405275e4b42a68b35757c');
INSERT INTO salvage.links VALUES ('0dadb706-b68e-436a-ab18-cea73ec53566', 'a44f4a71f9ad8b190901515a05969f27ac87d9be3cd5869346ba9c2c14d17c22', '2027-01-09 14:00:39.277673+00', NULL);
INSERT INTO salvage.links VALUES ('b9a52263-5bdd-4a4d-8318-aa8d4fb03b12', 'e68272d9cfc436aed066ca32b50f1d44fa1ad591d4a747bd9f7ac3e65cf0d8d6', '2027-01-09 14:00:39.29454+00', NULL);
INSERT INTO salvage.migrations VALUES (1, '3ed575e4ee35bbb1e8d6b7551f6dc42fb4a9e2b9fb0e843fc47907ef71bb5128', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (2, '7bc0bc2dac7d355a3b82a041bd9bf2d971361fa1c2d08970db4ab02e373d9aad', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (3, '77b8ae699da71b5c77c5136b6df90c78e28ae8e0364954edffe42e26a4c1eb2f', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (4, '998737839643870a94e14a924d3adb02293d2c7b8fc3d7a9c5aca97005aadc0d', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (5, 'a445a51d3a311e2d27a59e3d443d3264b2c15379687a0bafa3e60918a85ac83c', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (6, '31fd2335375c6ee0376270fa5a2fa993c2e15cbdfb749979872f937ff8ce574b', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (7, 'c5cbfb1a85b1c047204dcb132a5ed38a9591dc78a3b0b10e49eb1caf3094eb59', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (8, 'cebc891b91e197d9029c6febf86c1bc5e3649dcca349fba2b4cb47bb45c34e5f', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (9, '9a2d35751ee5e6a894d5db06d848499e1ac3d6ebe320eaeda19ef9e8b3290954', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (10, 'bc4845593a76330def06f36625d21552a5289020d2a9225ea8044ffe44382dd3', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (11, 'c9d01127d62079a827ef6cc293fbf97be0a662b58c86383ff913d363686d927f', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (12, '457d9a75a7fe92c1806babde29422c28bd7ba273c3075393aece5080d33899fc', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (13, '0764d7c04c6caeacfa5230869d00b37f1d8e788d2f72f9da185743718066d1bb', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (14, '4fbd4f034511946efe4abd15d63bdaee8a0cca7c5ac95174e845099d43ce064d', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (15, '0689f0abb0f31bce30f30630f05f6a5df8297a4855440d9fde3bafad141f2020', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (16, '50ec4f522cf8d9d60b6afc7973e91ecdafea96e8d0c7a58b50adefda566aeed6', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (17, '61bb2dd296766b3c7d478d8d8a767551b5aa65c50f22ba5b5f6104a4101e299f', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (18, '5309604279ab704f6828cd3ceaf00d345b5c0c2b668d6a7c7fa681c9a4d6f412', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (19, '07ead35b5fccc7742ec66ec091baa6336cf7eed3bbe95f7c7b7c8f4e0c3e5ff3', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (20, '4e7c4f47f59bea4f8866bde0359678fc486aa76dc5ebffa9b19c1233346ec1de', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (21, 'c8a229196e94412de94a0aaa06bcc6d844a0ad373e3cb3e540e9e0d0025e478c', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (22, 'f62c4a958cbff0424b138509dbf7026f9d9573dbc03020a1eb5f35b7489e544f', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (23, 'de081085524fbe85b6a5af8f0f7c586ae40975ce0095897a8c8a0f4199dc2eaf', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (24, '057e9a7f4ce50f29e126fe519cc23087c730e5f426d3db56f78b114e71e915c7', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (25, '036cd41252553e599072d1c42487c8f4ae83511ac7462a3a6e60ebb8ed5d9183', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (26, '1ee6a8231bb8756c8464d4689534a22036a2977afdd07556cd816e37137859a2', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.migrations VALUES (27, '3534ef9803ea7ac0e0e39c6498fc6fef9ac64773e2a81bba3b678ef1edcb6c28', '2027-01-02 14:00:35.572166+00');
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 1, NULL, 'discarded', 2);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 2, NULL, 'discarded', 2);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 2, NULL, 'updated', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 3, NULL, 'read', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 3, NULL, 'updated', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 5, NULL, 'created', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 5, NULL, 'discarded', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 5, NULL, 'read', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 5, NULL, 'restored', 1);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 5, NULL, 'updated', 4);
INSERT INTO salvage.operation_counts VALUES ('2027-01-02 14:00:00+00', 6, NULL, 'discarded', 1);
INSERT INTO salvage.run_chunks VALUES ('afeb177d-d061-4e54-8454-6dc151d96243', 0, '\x5b0a7b226964223a2231222c227469746c65223a224578706f72746564227d0a5d0a');
INSERT INTO salvage.run_chunks VALUES ('dff8085e-fc60-455b-81bc-1b6989c23fe5', 0, '\x69642c7469746c650a322c496d706f727465640a');
INSERT INTO salvage.run_files VALUES ('afeb177d-d061-4e54-8454-6dc151d96243', 'export', 3, 'YbKkFLZ7F1ANxk2FaffemXb4I1AxH_rTkmcqFh4jojc', '{"name":"notes","format":"json"}', 34);
INSERT INTO salvage.run_files VALUES ('dff8085e-fc60-455b-81bc-1b6989c23fe5', 'upload', NULL, NULL, NULL, 20);
INSERT INTO salvage.runs VALUES ('afeb177d-d061-4e54-8454-6dc151d96243', '908967d7-b540-4308-95a2-a852ce87e246', 'export', 'Starting', '{"ok":true,"value":{"count":1}}', '2027-01-02 14:00:40.790962+00', NULL, 'done', '{"resources":["notes"],"rows":null}', NULL, NULL, 1, 0, NULL, 'Exported 1 row.', 'g6Vhud9ETx-9JeK7TThwVCUVX0SS0jTD5IvBW7OQSqs', true, false, '2027-01-02 14:00:39.772282+00', '2027-01-02 14:00:40.77142+00', '2027-01-02 14:00:40.797709+00');
INSERT INTO salvage.runs VALUES ('dff8085e-fc60-455b-81bc-1b6989c23fe5', '908967d7-b540-4308-95a2-a852ce87e246', 'import', 'Waiting', NULL, NULL, NULL, 'waiting', '{"resources":["notes"],"rows":null}', '{"input":{"resource":"notes","options":{"dryRun":false,"update":false,"mapping":{}}},"origin":{"requestId":"08834889-8238-45b6-8f8e-795c80c1d66b","ipAddress":null,"userAgent":null,"timeZone":"UTC"}}', NULL, 0, 0, NULL, NULL, NULL, false, false, '2027-01-02 14:00:40.887089+00', NULL, NULL);
INSERT INTO salvage.runs VALUES ('9dadeb7f-8dea-4c8c-bd83-f8f06ef5549b', '908967d7-b540-4308-95a2-a852ce87e246', 'undo', 'Waiting', NULL, NULL, NULL, 'waiting', '{"resources":["notes"],"rows":null}', '{"input":{"batches":["8"]},"origin":{"requestId":"08834889-8238-45b6-8f8e-795c80c1d66b","ipAddress":null,"userAgent":null,"timeZone":"UTC"}}', NULL, 0, 0, NULL, NULL, NULL, false, false, '2027-01-02 14:00:40.908628+00', NULL, NULL);
INSERT INTO salvage.saved_views VALUES ('9d9145ac-8715-473e-9fa1-ce63bb9e7ded', '908967d7-b540-4308-95a2-a852ce87e246', 2, 'By name', 'sort=name');
INSERT INTO salvage.second_factors VALUES ('fdf35313-1f31-47a0-8e79-5b1e4a3f6d80', 'kept.oqMxZ6DqB-xd0aih.PwqKoGjV8ywhx21FCBQ0FPGlyKCXd20U9xUfFwaTctg.7i34X3Fq_EH-ThZT2eeaWg', 59963281, '{638f1e5110e5de1f18f50c0b7cc85da393e9deb89044d936b1c1e3cd206e80ce,ebff1a8cabe6a91bbce7cd15eabbf405a212a6560ea5f86b0359e2ee4a32dbfd,cedb1b7b6358d45b7bf9d0cc630f606a3fdfc1ea20aba17866285a00ba35efcb,eb4001bd438bd60835d53596fb1fc147956a90a555473b1a7d7f9f8b13990b2d,41a9e317ad433199ed464d9c6a5a6c164dfa6bf0261d98891ecfc23060940bf0,112b0a560a3561a3509d3106dc2c95dca1cec2a8900c0aafeb44f9e06046f2fa,6786f1612ac60e1fba2e70bf68694394018eb554c4f13ea8da4660366b1bc14a,1e3455343addc2a62bafca702ba3dd30900916672b85e80f24c89f941be81546,3cb1a2309c27fba9654b1b7775b91d0f72b1cd781f7825897bcee186bb6f0cf7,35f0b177853da33ee45cd4cec704c6c66aca3650bed18bc1b03d0b4a3f86ca7f}', '2027-01-02 14:00:39.365009+00');
INSERT INTO salvage.secrets VALUES ('public keys', '-M2O-Sfcw_oLYY-KUL_b-HMoxXAQnvP57nFOLYyD1wE');
INSERT INTO salvage.secrets VALUES ('second factors', 'zizqWgirqQUgT-PaScslDLZiWpHciwSX2TqsGz6_LZw');
INSERT INTO salvage.secrets VALUES ('webhook secrets', 'Jo1852qFMzqQ_IKc-9RJOU8KaPZewytHWG9YbbgXwAU');
INSERT INTO salvage.set_up_tokens VALUES ('e0fe67ccdba42ed3e1c951496d632323df8ab6d72464d988316e046ab730246f');
INSERT INTO salvage.settings VALUES ('preferences', '{}');
INSERT INTO salvage.settings VALUES ('retention', '{"days": 45}');
INSERT INTO salvage.settings VALUES ('journal', '{"days": 14, "eventDays": null, "megabytes": 3000}');
INSERT INTO salvage.settings VALUES ('schemas', '{"public": {"access": {"viewer": []}}}');
INSERT INTO salvage.settings VALUES ('config', '{"inUse": true, "version": "637990dd-1e4c-40d6-9a6a-2e13b344800e"}');
INSERT INTO salvage.settings VALUES ('secondFactor', '{"requiredOf": "admins"}');
INSERT INTO salvage.settings VALUES ('review', '{"seen": true}');
INSERT INTO salvage.settings VALUES ('protect', '{"all": true, "changes": false}');
INSERT INTO salvage.shapes VALUES (1, 5, '7726092567391382408:1092868:1092907', '[{"key": true, "name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "price", "type": "pg_catalog.\"numeric\"", "attnum": 3, "declared": "numeric(8,2)"}, {"name": "supplier", "type": "pg_catalog.text", "attnum": 4, "declared": "text"}]');
INSERT INTO salvage.shapes VALUES (2, 5, '7726092567391382408:1092868:1092907', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "price", "type": "pg_catalog.\"numeric\"", "attnum": 3, "declared": "numeric(8,2)"}, {"name": "supplier", "type": "pg_catalog.text", "attnum": 4, "declared": "text"}]');
INSERT INTO salvage.shapes VALUES (3, 3, '7726092567391382408:1092868:1092921', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "title", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}]');
INSERT INTO salvage.shapes VALUES (4, 2, '7726092567391382408:1092868:1092869', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "owner_id", "type": "pg_catalog.text", "attnum": 3, "declared": "text"}, {"name": "shop_id", "type": "pg_catalog.text", "attnum": 4, "declared": "text"}, {"name": "deleted_at", "type": "pg_catalog.timestamptz", "attnum": 5, "declared": "timestamp with time zone"}]');
INSERT INTO salvage.shapes VALUES (5, 2, '7726092567391382408:1092868:1092869', '[{"name": "deleted_at", "type": "pg_catalog.timestamptz", "attnum": 5, "declared": "timestamp with time zone"}]');
INSERT INTO salvage.shapes VALUES (6, 7, '7726092567391382408:1092868:1092895', '[{"name": "agent_id", "type": "pg_catalog.int4", "attnum": 3, "declared": "integer"}]');
INSERT INTO salvage.shapes VALUES (7, 1, '7726092567391382408:1092868:1092888', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "password_hash", "type": "pg_catalog.text", "attnum": 3, "declared": "text"}]');
INSERT INTO salvage.shapes VALUES (8, 7, '7726092567391382408:1092868:1092895', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "subject", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "agent_id", "type": "pg_catalog.int4", "attnum": 3, "declared": "integer"}]');
INSERT INTO salvage.shapes VALUES (9, 6, '7726092567391382408:1092868:1092914', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "body", "type": "pg_catalog.oid", "attnum": 3, "declared": "oid"}]');
INSERT INTO salvage.sign_ins VALUES ('7c56094d-2308-4f28-a390-b720be710774', '908967d7-b540-4308-95a2-a852ce87e246', NULL, NULL, NULL, '2027-01-02 14:00:39.376466+00', '2027-01-16 14:00:39.376466+00', '1b73898efb520ca14241ed0767d47dceeffa6a427bdc20a66f531f72bcc8f56a', true);
INSERT INTO salvage.tables VALUES (1, 'public.agents', 'agents', '{"key": [{"kind": "integer", "name": "id"}], "title": ["name"], "hidden": false, "masked": ["password_hash"], "origin": "7726092567391382408:1092868:1092888", "readAt": "2027-01-02T14:00:39.049973Z", "schema": "public", "tenant": null, "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "password_hash", "type": "pg_catalog.text", "attnum": 3, "declared": "text"}], "configuredAs": [], "renamedSecrets": []}', false, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO salvage.tables VALUES (2, 'public.customers', 'customers', '{"key": [{"kind": "integer", "name": "id"}], "title": ["name"], "hidden": false, "masked": [], "origin": "7726092567391382408:1092868:1092869", "readAt": "2027-01-02T14:00:39.049973Z", "schema": "public", "tenant": "shop_id", "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "owner_id", "type": "pg_catalog.text", "attnum": 3, "declared": "text"}, {"name": "shop_id", "type": "pg_catalog.text", "attnum": 4, "declared": "text"}, {"name": "deleted_at", "type": "pg_catalog.timestamptz", "attnum": 5, "declared": "timestamp with time zone"}], "configuredAs": ["customers"], "renamedSecrets": []}', false, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO salvage.tables VALUES (3, 'public.notes', 'notes', '{"key": [{"kind": "integer", "name": "id"}], "title": ["title"], "hidden": false, "masked": [], "origin": "7726092567391382408:1092868:1092921", "readAt": "2027-01-02T14:00:39.049973Z", "schema": "public", "tenant": null, "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "title", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}], "configuredAs": [], "renamedSecrets": []}', false, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO salvage.tables VALUES (4, 'public.orders', 'orders', '{"key": [{"kind": "integer", "name": "id"}], "title": [], "hidden": false, "masked": [], "origin": "7726092567391382408:1092868:1092876", "readAt": "2027-01-02T14:00:39.049973Z", "schema": "public", "tenant": null, "columns": [{"name": "id", "type": "pg_catalog.int8", "attnum": 1, "declared": "bigint"}, {"name": "customer_id", "type": "pg_catalog.int4", "attnum": 2, "declared": "integer"}, {"name": "total", "type": "pg_catalog.\"numeric\"", "attnum": 3, "declared": "numeric(12,2)"}, {"name": "details", "type": "pg_catalog.json", "attnum": 4, "declared": "json"}], "configuredAs": [], "renamedSecrets": []}', false, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO salvage.tables VALUES (5, 'public.products', 'products', '{"key": [{"kind": "integer", "name": "id"}], "title": ["name"], "hidden": false, "masked": ["supplier"], "origin": "7726092567391382408:1092868:1092907", "readAt": "2027-01-02T14:00:39.399809Z", "schema": "public", "tenant": null, "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "price", "type": "pg_catalog.\"numeric\"", "attnum": 3, "declared": "numeric(8,2)"}, {"name": "supplier", "type": "pg_catalog.text", "attnum": 4, "declared": "text"}], "configuredAs": [], "renamedSecrets": []}', false, true, NULL, NULL, NULL, true, false, '{"seals": {"1092907": "1093109.292821,1093110.292821"}, "since": "2027-01-02T14:00:39.560252Z"}', NULL, '{"own": {"origin": "7726092567391382408:1092868:1092907", "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "price", "type": "pg_catalog.\"numeric\"", "attnum": 3, "declared": "numeric(8,2)"}, {"name": "supplier", "type": "pg_catalog.text", "attnum": 4, "declared": "text"}]}, "values": {"label": "Catalogue", "access": {"viewer": ["read"]}, "shared": true, "columns": {"supplier": {"masked": true}}}, "children": []}');
INSERT INTO salvage.tables VALUES (6, 'public.scans', 'scans', '{"key": [{"kind": "integer", "name": "id"}], "title": ["name"], "hidden": false, "masked": [], "origin": "7726092567391382408:1092868:1092914", "readAt": "2027-01-02T14:00:39.049973Z", "schema": "public", "tenant": null, "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "name", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "body", "type": "pg_catalog.oid", "attnum": 3, "declared": "oid"}], "configuredAs": [], "renamedSecrets": []}', false, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO salvage.tables VALUES (7, 'public.tickets', 'tickets', '{"key": [{"kind": "integer", "name": "id"}], "title": ["subject"], "hidden": false, "masked": [], "origin": "7726092567391382408:1092868:1092895", "readAt": "2027-01-02T14:00:39.049973Z", "schema": "public", "tenant": null, "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1, "declared": "integer"}, {"name": "subject", "type": "pg_catalog.text", "attnum": 2, "declared": "text"}, {"name": "agent_id", "type": "pg_catalog.int4", "attnum": 3, "declared": "integer"}], "configuredAs": [], "renamedSecrets": []}', false, NULL, NULL, NULL, NULL, NULL, false, NULL, NULL, NULL);
INSERT INTO salvage.teams VALUES ('5bb4ea4e-098b-4ea0-ba07-2a055fbca66d', 'Night shift', '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e');
INSERT INTO salvage.tenants VALUES ('7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', 'North', 'north', 'north', NULL, '{}', '2027-01-02 14:00:39.194904+00');
INSERT INTO salvage.throttles VALUES ('email 0ad80c7f6dff0dceded893acb06a69e86b27b9f978bc164cee272714dc4cac9b', 1, '2027-01-02 14:15:39.299349+00');
INSERT INTO salvage.throttles VALUES ('email 16265857373fb94b12e19dc3db440c0f6ce1e3d4708656984500f1be776f4a82', 0, '2027-01-02 14:15:39.356444+00');
INSERT INTO salvage.throttles VALUES ('token 080118cd-a379-462d-8ba4-36fbd2aabfb8', 1, '2027-01-02 14:01:39.748306+00');
INSERT INTO salvage.tokens VALUES ('77dc8780-a04c-4a46-b357-92afdb7492ef', '908967d7-b540-4308-95a2-a852ce87e246', 'Nightly report', 'ebf746ee4b33ca02828782a2f142063b72c81c0c439a22393ee46b7f0bb39d0f', true, '2027-01-02 14:00:39.374447+00', NULL, NULL);
INSERT INTO salvage.tokens VALUES ('080118cd-a379-462d-8ba4-36fbd2aabfb8', '908967d7-b540-4308-95a2-a852ce87e246', 'Shop', 'aa82c731c214e1b318e1c879ed4ee53bfb29b2ebe8c89ddf8dc5701fb6b0343a', false, '2027-01-02 14:00:39.743407+00', NULL, '2027-01-02 14:00:39.747611+00');
INSERT INTO salvage.undone VALUES (2, 1, 1, 3, NULL, true);
INSERT INTO salvage.users VALUES ('908967d7-b540-4308-95a2-a852ce87e246', 'admin@example.com', 'admin', '$argon2id$v=19$m=19456,t=2,p=1$zvVcqoGeZy4MK26ww4W9Ug$DQJhokNrrtqLtx45EXTGv8lNq/t0dgW24aD6yzX2VJk', 'admin', NULL, NULL, NULL, NULL, NULL, NULL, '2027-01-02 14:00:39.212413+00');
INSERT INTO salvage.users VALUES ('0dadb706-b68e-436a-ab18-cea73ec53566', 'support@example.com', 'support', NULL, 'support', '2', '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', NULL, NULL, NULL, NULL, '2027-01-02 14:00:39.277673+00');
INSERT INTO salvage.users VALUES ('fdf35313-1f31-47a0-8e79-5b1e4a3f6d80', 'careful@example.com', 'careful', '$argon2id$v=19$m=19456,t=2,p=1$0sX+R8R8/yWGANGbAcNEhg$bHDqZI+jRAGOczMSvHk388B0ORusDnR+5xFRvvw7P3E', 'admin', NULL, NULL, NULL, NULL, NULL, NULL, '2027-01-02 14:00:39.283727+00');
INSERT INTO salvage.users VALUES ('b9a52263-5bdd-4a4d-8318-aa8d4fb03b12', 'viewer@example.com', 'viewer', NULL, 'viewer', NULL, '7bb26ada-8f09-403f-a0cb-057fdcfd5e5e', NULL, NULL, NULL, NULL, '2027-01-02 14:00:39.29454+00');
SELECT pg_catalog.setval('salvage.batches_id_seq', 13, true);
SELECT pg_catalog.setval('salvage.changes_id_seq', 15, true);
SELECT pg_catalog.setval('salvage.events_id_seq', 34, true);
SELECT pg_catalog.setval('salvage.grants_id_seq', 1, true);
SELECT pg_catalog.setval('salvage.holds_id_seq', 1, true);
SELECT pg_catalog.setval('salvage.items_id_seq', 11, true);
SELECT pg_catalog.setval('salvage.shapes_id_seq', 9, true);
SELECT pg_catalog.setval('salvage.tables_id_seq', 7, true);
ALTER TABLE ONLY public.agents
    ADD CONSTRAINT agents_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.customers
    ADD CONSTRAINT customers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.notes
    ADD CONSTRAINT notes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.products
    ADD CONSTRAINT products_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.scans
    ADD CONSTRAINT scans_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.approvals
    ADD CONSTRAINT approvals_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id) WITH (fillfactor='100');
ALTER TABLE ONLY salvage.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (batch_id, id) WITH (fillfactor='100');
ALTER TABLE ONLY salvage.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.endpoints
    ADD CONSTRAINT endpoints_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.grants
    ADD CONSTRAINT grants_once UNIQUE NULLS NOT DISTINCT (table_id, key, user_id, team_id, item_id);
ALTER TABLE ONLY salvage.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.holds
    ADD CONSTRAINT holds_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.idempotency_keys
    ADD CONSTRAINT idempotency_keys_user_id_key_pk PRIMARY KEY (user_id, key);
ALTER TABLE ONLY salvage.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.large_object_chunks
    ADD CONSTRAINT large_object_chunks_copy_id_start_pk PRIMARY KEY (copy_id, start);
ALTER TABLE ONLY salvage.large_object_uses
    ADD CONSTRAINT large_object_uses_item_id_copy_id_pk PRIMARY KEY (item_id, copy_id);
ALTER TABLE ONLY salvage.large_objects
    ADD CONSTRAINT large_objects_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_token_hash_unique UNIQUE (token_hash);
ALTER TABLE ONLY salvage.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY salvage.operation_counts
    ADD CONSTRAINT operation_counts_once UNIQUE NULLS NOT DISTINCT (hour, table_id, tenant_id, operation);
ALTER TABLE ONLY salvage.run_chunks
    ADD CONSTRAINT run_chunks_run_id_position_pk PRIMARY KEY (run_id, "position");
ALTER TABLE ONLY salvage.run_files
    ADD CONSTRAINT run_files_pkey PRIMARY KEY (run_id);
ALTER TABLE ONLY salvage.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.saved_views
    ADD CONSTRAINT saved_views_name UNIQUE (user_id, table_id, name);
ALTER TABLE ONLY salvage.saved_views
    ADD CONSTRAINT saved_views_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.second_factors
    ADD CONSTRAINT second_factors_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY salvage.secrets
    ADD CONSTRAINT secrets_pkey PRIMARY KEY (name);
ALTER TABLE ONLY salvage.set_up_tokens
    ADD CONSTRAINT set_up_tokens_pkey PRIMARY KEY (token_hash);
ALTER TABLE ONLY salvage.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);
ALTER TABLE ONLY salvage.shapes
    ADD CONSTRAINT shapes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.sign_ins
    ADD CONSTRAINT sign_ins_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.sign_ins
    ADD CONSTRAINT sign_ins_token_hash_unique UNIQUE (token_hash);
ALTER TABLE ONLY salvage.tables
    ADD CONSTRAINT tables_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.teams
    ADD CONSTRAINT teams_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.tenants
    ADD CONSTRAINT tenants_domain_unique UNIQUE (domain);
ALTER TABLE ONLY salvage.tenants
    ADD CONSTRAINT tenants_external_id_unique UNIQUE (external_id);
ALTER TABLE ONLY salvage.tenants
    ADD CONSTRAINT tenants_name_unique UNIQUE (name);
ALTER TABLE ONLY salvage.tenants
    ADD CONSTRAINT tenants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.tenants
    ADD CONSTRAINT tenants_subdomain_unique UNIQUE (subdomain);
ALTER TABLE ONLY salvage.throttles
    ADD CONSTRAINT throttles_pkey PRIMARY KEY (key);
ALTER TABLE ONLY salvage.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.tokens
    ADD CONSTRAINT tokens_token_hash_unique UNIQUE (token_hash);
ALTER TABLE ONLY salvage.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
CREATE INDEX approvals_requester ON salvage.approvals USING btree (requested_by);
CREATE INDEX batch_counts_by_table ON salvage.batch_counts USING btree (table_id, at) WITH (fillfactor='100');
CREATE INDEX batch_counts_by_tenant ON salvage.batch_counts USING btree (tenant, at) WHERE (tenant IS NOT NULL);
CREATE UNIQUE INDEX batch_counts_once ON salvage.batch_counts USING btree (batch_id, table_id, COALESCE(('='::text || tenant), ''::text)) WITH (fillfactor='100');
CREATE INDEX batches_by_actor ON salvage.batches USING btree (actor_id, created_at, id) WHERE (actor_id IS NOT NULL);
CREATE INDEX batches_by_origin ON salvage.batches USING btree (actor, application);
CREATE INDEX batches_by_transaction ON salvage.batches USING btree (xid) WHERE (xid IS NOT NULL);
CREATE INDEX batches_large ON salvage.batches USING btree (created_at) WHERE (captured_rows >= 100);
CREATE INDEX batches_large_updates ON salvage.batches USING btree (created_at) WHERE (captured_updates >= 100);
CREATE INDEX batches_newest ON salvage.batches USING btree (created_at) WITH (fillfactor='100');
CREATE INDEX captured_rows_transaction ON salvage.captured_rows USING btree (xid);
CREATE INDEX changes_former_key ON salvage.changes USING btree (table_id, former_key) WHERE (former_key IS NOT NULL);
CREATE INDEX changes_record ON salvage.changes USING btree (table_id, key, at);
CREATE INDEX changes_rekeyed ON salvage.changes USING btree (table_id, key) WHERE (former_key IS NOT NULL);
CREATE INDEX deliveries_newest ON salvage.deliveries USING btree (endpoint_id, created_at);
CREATE INDEX entries_by_batch ON salvage.items USING btree (batch_id) WHERE (entry_id IS NULL);
CREATE INDEX entries_by_table ON salvage.items USING btree (table_id, discarded_at, id) WHERE (entry_id IS NULL);
CREATE INDEX entries_by_tenant ON salvage.items USING btree (tenant, discarded_at, id) WHERE ((entry_id IS NULL) AND (tenant IS NOT NULL));
CREATE INDEX entries_newest ON salvage.items USING btree (discarded_at, id) WHERE (entry_id IS NULL);
CREATE INDEX event_keys_event ON salvage.event_keys USING btree (event_id);
CREATE INDEX event_keys_runs ON salvage.event_keys USING btree (table_id, first_key) WHERE (first_key <> last_key);
CREATE INDEX event_keys_single ON salvage.event_keys USING btree (table_id, first_key) WHERE (first_key = last_key);
CREATE INDEX event_values_event ON salvage.event_values USING btree (event_id);
CREATE INDEX event_values_record ON salvage.event_values USING btree (table_id, key);
CREATE INDEX events_by_actor ON salvage.events USING btree (actor_id, id);
CREATE INDEX events_by_table ON salvage.events USING btree (table_id, id);
CREATE INDEX events_by_tenant ON salvage.events USING btree (tenant_id, id);
CREATE INDEX events_newest ON salvage.events USING btree (at, id);
CREATE INDEX grants_in_bin ON salvage.grants USING btree (item_id) WHERE (item_id IS NOT NULL);
CREATE INDEX grants_team ON salvage.grants USING btree (team_id, table_id);
CREATE INDEX grants_user ON salvage.grants USING btree (user_id, table_id);
CREATE INDEX holds_item ON salvage.holds USING btree (item_id);
CREATE INDEX holds_record ON salvage.holds USING btree (table_id, key);
CREATE INDEX items_members ON salvage.items USING btree (entry_id) WHERE (entry_id IS NOT NULL);
CREATE INDEX items_record ON salvage.items USING btree (table_id, key);
CREATE UNIQUE INDEX items_taken_in_once ON salvage.items USING btree (table_id, key) WHERE ((batch_id IS NULL) AND (state = 'flagged'::text));
CREATE INDEX large_objects_transaction ON salvage.large_objects USING btree (xid, object);
CREATE INDEX runs_newest ON salvage.runs USING btree (created_at, id);
CREATE INDEX runs_untold ON salvage.runs USING btree (user_id) WHERE (NOT told);
CREATE INDEX runs_user ON salvage.runs USING btree (user_id);
CREATE INDEX shapes_table ON salvage.shapes USING btree (table_id);
CREATE INDEX sign_ins_user ON salvage.sign_ins USING btree (user_id);
CREATE INDEX tables_relation ON salvage.tables USING btree (relation);
CREATE INDEX tokens_user ON salvage.tokens USING btree (user_id);
CREATE INDEX undone_batch ON salvage.undone USING btree (batch_id);
CREATE INDEX undone_undo ON salvage.undone USING btree (undo_id);
CREATE UNIQUE INDEX users_email ON salvage.users USING btree (lower(email));
CREATE TRIGGER "!salvage_delete_objects" BEFORE DELETE ON public.scans FOR EACH ROW EXECUTE FUNCTION salvage.capture_large_objects();
CREATE TRIGGER "!salvage_truncate_objects" BEFORE TRUNCATE ON public.scans FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture_large_objects();
CREATE TRIGGER salvage_cut AFTER UPDATE ON public.tickets FOR EACH ROW WHEN (((pg_trigger_depth() > 0) AND (current_setting('salvage.cuts'::text, true) = 'expected'::text))) EXECUTE FUNCTION salvage.capture('7');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.agents REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('1');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.customers REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('2');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.notes REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('3');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.orders REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('4');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.products REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('5');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.scans REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('6');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.tickets REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('7');
CREATE TRIGGER salvage_expect_cuts BEFORE DELETE ON public.agents FOR EACH STATEMENT EXECUTE FUNCTION salvage.expect_cuts();
CREATE TRIGGER salvage_insert AFTER INSERT ON public.products REFERENCING NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.watch_5('5');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.agents FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('1');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.customers FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('2');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.notes FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('3');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.orders FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('4');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.products FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('5');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.scans FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('6');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.tickets FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('7');
CREATE TRIGGER salvage_update AFTER UPDATE ON public.products REFERENCING OLD TABLE AS old_rows NEW TABLE AS new_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.watch_5('5');
CREATE TRIGGER keep_sole_rows BEFORE DELETE ON salvage.captured_rows FOR EACH STATEMENT WHEN ((current_setting('salvage.sorting'::text, true) IS DISTINCT FROM 'sole rows'::text)) EXECUTE FUNCTION salvage.refuse_older_sorting();
CREATE TRIGGER unchangeable BEFORE DELETE OR UPDATE OR TRUNCATE ON salvage.event_keys FOR EACH STATEMENT EXECUTE FUNCTION salvage.refuse_change();
CREATE TRIGGER unchangeable BEFORE UPDATE ON salvage.event_values FOR EACH STATEMENT EXECUTE FUNCTION salvage.refuse_change();
CREATE TRIGGER unchangeable BEFORE DELETE OR UPDATE OR TRUNCATE ON salvage.events FOR EACH STATEMENT EXECUTE FUNCTION salvage.refuse_change();
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_customer_id_fkey FOREIGN KEY (customer_id) REFERENCES public.customers(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_agent_id_fkey FOREIGN KEY (agent_id) REFERENCES public.agents(id) ON DELETE SET NULL;
ALTER TABLE ONLY salvage.approvals
    ADD CONSTRAINT approvals_decided_by_users_id_fk FOREIGN KEY (decided_by) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.approvals
    ADD CONSTRAINT approvals_requested_by_users_id_fk FOREIGN KEY (requested_by) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.deliveries
    ADD CONSTRAINT deliveries_endpoint_id_endpoints_id_fk FOREIGN KEY (endpoint_id) REFERENCES salvage.endpoints(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.endpoints
    ADD CONSTRAINT endpoints_tenant_id_tenants_id_fk FOREIGN KEY (tenant_id) REFERENCES salvage.tenants(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.grants
    ADD CONSTRAINT grants_team_id_teams_id_fk FOREIGN KEY (team_id) REFERENCES salvage.teams(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.grants
    ADD CONSTRAINT grants_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.large_object_chunks
    ADD CONSTRAINT large_object_chunks_copy_id_large_objects_id_fk FOREIGN KEY (copy_id) REFERENCES salvage.large_objects(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_made_by_users_id_fk FOREIGN KEY (made_by) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.run_chunks
    ADD CONSTRAINT run_chunks_run_id_run_files_run_id_fk FOREIGN KEY (run_id) REFERENCES salvage.run_files(run_id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.run_files
    ADD CONSTRAINT run_files_run_id_runs_id_fk FOREIGN KEY (run_id) REFERENCES salvage.runs(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.runs
    ADD CONSTRAINT runs_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.saved_views
    ADD CONSTRAINT saved_views_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.second_factors
    ADD CONSTRAINT second_factors_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.sign_ins
    ADD CONSTRAINT sign_ins_tenant_id_tenants_id_fk FOREIGN KEY (tenant_id) REFERENCES salvage.tenants(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.sign_ins
    ADD CONSTRAINT sign_ins_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.teams
    ADD CONSTRAINT teams_tenant_id_tenants_id_fk FOREIGN KEY (tenant_id) REFERENCES salvage.tenants(id);
ALTER TABLE ONLY salvage.tokens
    ADD CONSTRAINT tokens_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.users
    ADD CONSTRAINT users_team_id_teams_id_fk FOREIGN KEY (team_id) REFERENCES salvage.teams(id) ON DELETE SET NULL;
ALTER TABLE ONLY salvage.users
    ADD CONSTRAINT users_tenant_id_tenants_id_fk FOREIGN KEY (tenant_id) REFERENCES salvage.tenants(id);
REVOKE ALL ON FUNCTION salvage.capture() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.capture_large_objects() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.capture_statement(relation oid, layout jsonb, table_id integer, shape_id integer, old_rows text, new_rows text, one boolean) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.captured_key(captured text, names text[], types regtype[], key jsonb) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.capturing() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.copy_large_objects(objects oid[], note_absent boolean) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.copy_table(capture uuid, relation regclass) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.describe_capture(capture uuid, table_id integer, relation oid) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.describe_capture(capture uuid, table_id integer, relation oid, truncated boolean) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.digest_of_chunks(hashes bytea[]) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.exchange_settings(wanted jsonb) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.expect_cuts() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.fallback_for(named integer, fired_on oid, ignored text[], level text, operation text, OUT table_id integer, OUT of_updates text, OUT of_inserts text) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.lasting_description(row_type regtype) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.layout_of(relation oid, ignored text[]) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.may_act_as(role text) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.may_read_large_object(object oid) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.planned_description(null_row anyelement) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.read_large_object(object oid) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.recreate_large_object(wanted uuid) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.refuse_change() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.refuse_older_sorting() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.schema_version() FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.still_fits(relation oid, table_id integer, shape_id integer, ignored text[], digest text) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.table_of_capture(named integer, fired_on oid) FROM PUBLIC;
REVOKE ALL ON FUNCTION salvage.watch_5() FROM PUBLIC;
