CREATE TABLE "salvage"."large_object_chunks" (
	"copy_id" uuid NOT NULL,
	"start" bigint NOT NULL,
	"data" "bytea" NOT NULL,
	CONSTRAINT "large_object_chunks_copy_id_start_pk" PRIMARY KEY("copy_id","start")
);
--> statement-breakpoint
CREATE TABLE "salvage"."large_object_uses" (
	"item_id" bigint NOT NULL,
	"copy_id" uuid NOT NULL,
	CONSTRAINT "large_object_uses_item_id_copy_id_pk" PRIMARY KEY("item_id","copy_id")
);
--> statement-breakpoint
CREATE TABLE "salvage"."large_objects" (
	"id" uuid PRIMARY KEY NOT NULL,
	"object" "oid" NOT NULL,
	"xid" "xid8" NOT NULL,
	"began" timestamp with time zone NOT NULL,
	"owner" text,
	"grants" jsonb,
	"comment" text,
	"digest" text
);
--> statement-breakpoint
ALTER TABLE "salvage"."grants" DROP CONSTRAINT "grants_once";--> statement-breakpoint
ALTER TABLE "salvage"."grants" ADD COLUMN "item_id" bigint;--> statement-breakpoint
ALTER TABLE "salvage"."large_object_chunks" ADD CONSTRAINT "large_object_chunks_copy_id_large_objects_id_fk" FOREIGN KEY ("copy_id") REFERENCES "salvage"."large_objects"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "large_objects_transaction" ON "salvage"."large_objects" USING btree ("xid","object");--> statement-breakpoint
CREATE INDEX "grants_in_bin" ON "salvage"."grants" USING btree ("item_id") WHERE item_id is not null;--> statement-breakpoint
ALTER TABLE "salvage"."grants" ADD CONSTRAINT "grants_once" UNIQUE NULLS NOT DISTINCT("table_id","key","user_id","team_id","item_id");--> statement-breakpoint
-- A grant that is older than a copy under its key was given on the record of that copy.
UPDATE "salvage"."grants" g SET "item_id" = (
  SELECT i."id" FROM "salvage"."items" i
  WHERE i."table_id" = g."table_id" AND i."key" = g."key" AND i."state" = 'moved' AND i."discarded_at" >= g."created_at"
  ORDER BY i."discarded_at", i."id" LIMIT 1);
--> statement-breakpoint
-- The key of a captured row, such as `(1,Ada)`, spelled as the bin spells it. Null if a column of the key is missing.
CREATE FUNCTION salvage.captured_key(captured text, names text[], types regtype[], key jsonb) RETURNS text
  LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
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
--> statement-breakpoint
-- All but the trigger's function run with their caller's rights, and so give no role more than it has.
CREATE FUNCTION salvage.may_read_large_object(object oid) RETURNS boolean
  LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  select current_setting('lo_compat_privileges')::boolean or (select rolsuper from pg_roles where rolname = current_user)
    or exists (
      select from pg_largeobject_metadata m, aclexplode(coalesce(m.lomacl, acldefault('L', m.lomowner))) a
      where m.oid = object and a.privilege_type = 'SELECT' and (a.grantee = 0 or pg_has_role(a.grantee, 'usage')))
$$;
--> statement-breakpoint
-- Being STABLE, it reads in its caller's snapshot, where no other transaction can unlink the object half-way.
CREATE FUNCTION salvage.read_large_object(object oid) RETURNS TABLE (start bigint, data bytea)
  LANGUAGE sql STABLE ROWS 1 SET search_path = pg_catalog, pg_temp AS $$
  with recursive chunks(start, data) as (
    select 0::bigint, lo_get(object, 0, 1048576)
    union all
    select start + 1048576, lo_get(object, start + 1048576, 1048576) from chunks where length(data) = 1048576
  )
  select * from chunks
$$;
--> statement-breakpoint
CREATE FUNCTION salvage.digest_of_chunks(hashes bytea[]) RETURNS text
  LANGUAGE sql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
  select encode(sha256(string_agg(hash, '' order by place)), 'hex') from unnest(hashes) with ordinality h(hash, place)
$$;
--> statement-breakpoint
-- Copies each object once in a transaction. With `note_absent` it also records which of the oids name no object.
-- Its plan may be made while the tables are empty and then serve a million rows, so it must keep to the indexes.
CREATE FUNCTION salvage.copy_large_objects(objects oid[], note_absent boolean) RETURNS void
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET jit = off SET enable_seqscan = off AS $$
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
--> statement-breakpoint
-- It finds the columns anew each time, so that no migration breaks it, and casts only from a domain to its base type,
-- which a table's owner cannot redefine. A copy is only ever given to the rows of its own transaction.
CREATE FUNCTION salvage.capture_large_objects() RETURNS trigger
  LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
declare
  named record;
  objects oid[];
  source text;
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
    -- An app may unlink first and delete afterwards. An oid that names nothing is then not known to be harmless.
    perform salvage.copy_large_objects(objects, pg_stat_get_xact_tuples_deleted('pg_largeobject_metadata'::regclass) = 0);
  end loop;
  return old;
end
$$;
--> statement-breakpoint
CREATE FUNCTION salvage.may_act_as(role text) RETURNS boolean LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  select exists (select from pg_roles where rolname = role and pg_has_role(oid, 'usage') and pg_has_role(session_user, oid,
    case when current_setting('server_version_num')::integer < 160000 then 'member' else 'set' end))
$$;
--> statement-breakpoint
-- If the caller cannot act as the owner, the object is the caller's, and the owner gets a grant.
CREATE FUNCTION salvage.recreate_large_object(wanted uuid) RETURNS oid
  LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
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
