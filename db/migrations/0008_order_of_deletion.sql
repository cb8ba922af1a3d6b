ALTER TABLE "salvage"."items" ADD COLUMN "moment" integer;--> statement-breakpoint
ALTER TABLE "salvage"."items" ADD COLUMN "truncated" boolean;--> statement-breakpoint
-- The form with three arguments stays, for a delete of the owner's app that is under way during the upgrade.
CREATE FUNCTION salvage.describe_capture(capture uuid, table_id integer, relation oid, truncated boolean) RETURNS void LANGUAGE plpgsql AS $$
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
--> statement-breakpoint
CREATE OR REPLACE FUNCTION salvage.capture() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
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
    perform salvage.describe_capture(capture, tg_argv[0]::integer, tg_relid, tg_op = 'TRUNCATE');
  end if;
  return null;
end
$$;
