-- pg_dump of a database that Salvage 0.1.0 was used on. Never edit it.
-- Its API token: slv_M3-O1PEHcNaRIIV1yrljpdDf8ro-0k0UonfGzC7iAmQ
-- Its webhook's secret: whsec_xtga5ifwJA6ivlB6/jXObCGseTDpxWaizyss4F3BbDw=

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
CREATE FUNCTION salvage.capturing() RETURNS boolean
    LANGUAGE sql STABLE
    AS $$
  select lower(current_setting('salvage.capture', true)) is distinct from 'off'
    and (pg_trigger_depth() > 1
      or current_setting('salvage.own', true) is distinct from date_part('epoch', statement_timestamp())::numeric::text)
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
CREATE FUNCTION salvage.expect_cuts() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  perform pg_catalog.set_config('salvage.cuts', 'expected', true);
  return null;
end
$$;
CREATE FUNCTION salvage.origin() RETURNS text
    LANGUAGE sql STABLE
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
  select (select system_identifier from pg_control_system()) || ':' || oid from pg_database where datname = current_database()
$$;
CREATE FUNCTION salvage.refuse_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  raise exception 'Audit events cannot be changed.';
end
$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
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
CREATE TABLE public.orders (
    id bigint NOT NULL,
    customer_id integer,
    total numeric(12,2),
    details json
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
CREATE TABLE salvage.batches (
    id bigint NOT NULL,
    actor_id uuid,
    actor text NOT NULL,
    reason text,
    rules jsonb,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    captured jsonb,
    captured_rows integer
);
CREATE SEQUENCE salvage.batches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.batches_id_seq OWNED BY salvage.batches.id;
CREATE TABLE salvage.captured_rows (
    xid xid8 NOT NULL,
    capture_id uuid NOT NULL,
    before text NOT NULL,
    after text
);
CREATE TABLE salvage.captures (
    id uuid NOT NULL,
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
    reason text
);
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
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE salvage.event_keys (
    event_id bigint NOT NULL,
    table_id integer NOT NULL,
    first_key text NOT NULL COLLATE pg_catalog."C",
    last_key text NOT NULL COLLATE pg_catalog."C",
    keys text[] NOT NULL
);
CREATE TABLE salvage.event_values (
    event_id bigint NOT NULL,
    table_id integer NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    label text,
    before jsonb,
    after jsonb
);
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
    details jsonb DEFAULT '{}'::jsonb NOT NULL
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
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
ALTER TABLE salvage.grants ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME salvage.grants_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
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
    hold jsonb,
    related jsonb
);
CREATE SEQUENCE salvage.items_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE salvage.items_id_seq OWNED BY salvage.items.id;
CREATE TABLE salvage.links (
    user_id uuid NOT NULL,
    token_hash text NOT NULL,
    expires_at timestamp with time zone NOT NULL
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
CREATE TABLE salvage.runs (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    kind text NOT NULL,
    step text NOT NULL,
    result jsonb,
    alive_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE salvage.saved_views (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id uuid NOT NULL,
    table_id integer NOT NULL,
    name text NOT NULL,
    query text NOT NULL
);
CREATE TABLE salvage.secrets (
    name text NOT NULL,
    value text NOT NULL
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
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE salvage.tables (
    id integer NOT NULL,
    relation regclass,
    name text NOT NULL,
    last_seen jsonb NOT NULL,
    behind boolean DEFAULT false NOT NULL,
    protect boolean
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
ALTER TABLE ONLY salvage.events ALTER COLUMN id SET DEFAULT nextval('salvage.events_id_seq'::regclass);
ALTER TABLE ONLY salvage.items ALTER COLUMN id SET DEFAULT nextval('salvage.items_id_seq'::regclass);
ALTER TABLE ONLY salvage.shapes ALTER COLUMN id SET DEFAULT nextval('salvage.shapes_id_seq'::regclass);
ALTER TABLE ONLY salvage.tables ALTER COLUMN id SET DEFAULT nextval('salvage.tables_id_seq'::regclass);
INSERT INTO public.customers VALUES (3, 'Shared and renamed', '1', 'north', NULL);
INSERT INTO public.customers VALUES (1, 'Flagged', '1', 'north', '2026-12-21 10:06:01.954745+00');
INSERT INTO public.customers VALUES (2, 'Held', '1', 'north', '2026-12-21 10:06:01.954745+00');
INSERT INTO public.customers VALUES (4, 'Flagged by the app', '1', 'north', '2026-12-21 10:06:02.622317+00');
INSERT INTO public.orders VALUES (9007199254740993, 1, 10.50, '{"a": 1,  "a": 2}');
INSERT INTO public.orders VALUES (3, 3, 7.00, NULL);
INSERT INTO public.tickets VALUES (1, 'Cut by a move', NULL);
INSERT INTO public.tickets VALUES (2, 'Cut by a capture', NULL);
INSERT INTO salvage.approvals VALUES ('272bc925-2a9f-480b-a0a2-0fada7caf9b4', '{"action":"purge","records":1,"digest":"1","first":["1"],"rows":{"customers":1},"cut":{}}', 'Asked for', 'waiting', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', NULL, '2026-12-21 10:06:03.270626+00', '2026-12-22 10:06:03.270626+00');
INSERT INTO salvage.batches VALUES (1, 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', 'Duplicates', NULL, '2026-12-21 10:06:01.954745+00', NULL, NULL);
INSERT INTO salvage.batches VALUES (2, 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, NULL, '2026-12-21 10:06:02.380207+00', NULL, NULL);
INSERT INTO salvage.batches VALUES (3, NULL, 'postgres', NULL, NULL, '2026-12-21 10:06:02.723325+00', '{"role": "postgres", "address": "127.0.0.1", "application": "postgres.js", "reportedByApp": false}', 1);
INSERT INTO salvage.captured_rows VALUES ('29957', '066ef32f-53d4-4e25-9ec2-c31b0ab6b5cd', '(2,3,0.10,null)', NULL);
INSERT INTO salvage.captures VALUES ('066ef32f-53d4-4e25-9ec2-c31b0ab6b5cd', '29957', '2026-12-21 10:06:03.19515+00', '2026-12-21 10:06:03.229016+00', 3, 151976, '{id,customer_id,total,details}', '{1,2,3,4}', '{bigint,integer,numeric,json}', 'postgres', 'postgres.js', '127.0.0.1', NULL, NULL);
INSERT INTO salvage.endpoints VALUES ('06bb97ca-2ad3-460d-810b-31465ca9ffb0', NULL, 'https://example.com/hook', '{purged}', 'kept.gN4tcdGUjcH6I11T.ehO55tYAJfQEusDhav1l5IVq24CqW8UloamRtijrNu1Nso4JyAo96gM-5ziSWA-F-yA.WEMLeDEgcM9VGCX-o1DlCg', '2026-12-21 10:06:03.324456+00');
INSERT INTO salvage.event_keys VALUES (6, 2, '3', '3', '{3}');
INSERT INTO salvage.event_keys VALUES (7, 2, '3', '3', '{3}');
INSERT INTO salvage.event_keys VALUES (9, 2, '1', '2', '{1,2}');
INSERT INTO salvage.event_keys VALUES (10, 2, '2', '2', '{2}');
INSERT INTO salvage.event_keys VALUES (11, 1, '1', '1', '{1}');
INSERT INTO salvage.event_keys VALUES (12, 1, '2', '2', '{2}');
INSERT INTO salvage.event_values VALUES (6, 2, '3', 'Shared', NULL, NULL);
INSERT INTO salvage.event_values VALUES (7, 2, '3', 'Shared and renamed', '{"name": "Shared"}', '{"name": "Shared and renamed"}');
INSERT INTO salvage.event_values VALUES (9, 2, '1', 'Flagged', NULL, NULL);
INSERT INTO salvage.event_values VALUES (9, 2, '2', 'Held', NULL, NULL);
INSERT INTO salvage.event_values VALUES (11, 1, '1', 'Moved', NULL, NULL);
INSERT INTO salvage.events VALUES (1, '2026-12-21 10:06:01.15659+00', 'added a tenant', NULL, 'System', NULL, '38fa4a05-4f1a-4ec9-aa30-c4e2b6a25ce6', NULL, NULL, NULL, NULL, NULL, '{"name": "North", "subdomain": "north", "externalId": "north"}');
INSERT INTO salvage.events VALUES (2, '2026-12-21 10:06:01.243334+00', 'added a team', NULL, 'System', NULL, '38fa4a05-4f1a-4ec9-aa30-c4e2b6a25ce6', NULL, NULL, NULL, NULL, NULL, '{"name": "Night shift"}');
INSERT INTO salvage.events VALUES (3, '2026-12-21 10:06:01.283626+00', 'added a user', NULL, 'System', NULL, '38fa4a05-4f1a-4ec9-aa30-c4e2b6a25ce6', NULL, NULL, NULL, NULL, NULL, '{"role": "admin", "email": "admin@example.com"}');
INSERT INTO salvage.events VALUES (4, '2026-12-21 10:06:01.382592+00', 'added a user', NULL, 'System', NULL, '38fa4a05-4f1a-4ec9-aa30-c4e2b6a25ce6', NULL, NULL, NULL, NULL, NULL, '{"role": "support", "email": "support@example.com"}');
INSERT INTO salvage.events VALUES (5, '2026-12-21 10:06:01.45705+00', 'changed settings', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, NULL, NULL, '{"retentionDays": 45}');
INSERT INTO salvage.events VALUES (6, '2026-12-21 10:06:01.485809+00', 'shared', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, 2, NULL, '{"with": "support", "access": "read"}');
INSERT INTO salvage.events VALUES (7, '2026-12-21 10:06:01.545521+00', 'updated', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, 2, NULL, '{}');
INSERT INTO salvage.events VALUES (8, '2026-12-21 10:06:01.677771+00', 'protected', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, NULL, NULL, '{"tables": "all"}');
INSERT INTO salvage.events VALUES (9, '2026-12-21 10:06:01.954745+00', 'discarded', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, 'Duplicates', 2, 1, '{"cut": {}, "left": {"orders": 1}, "rows": {"customers": 2}, "records": 2}');
INSERT INTO salvage.events VALUES (10, '2026-12-21 10:06:02.278379+00', 'held', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, 'Court order', 2, NULL, '{"records": 1}');
INSERT INTO salvage.events VALUES (11, '2026-12-21 10:06:02.380207+00', 'discarded', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, 1, 2, '{"cut": {"tickets": 1}, "left": {}, "rows": {"agents": 1}, "records": 1}');
INSERT INTO salvage.events VALUES (12, '2026-12-21 10:06:02.723325+00', 'captured', NULL, 'postgres', NULL, 'capture-3', '127.0.0.1', 'postgres.js', NULL, 1, 3, '{"role": "postgres", "rows": {"agents": 1}, "records": 1, "reportedByApp": false}');
INSERT INTO salvage.events VALUES (13, '2026-12-21 10:06:03.270626+00', 'asked for approval', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, 'Asked for', NULL, NULL, '{"of": "purge", "rows": {"customers": 1}, "approval": "272bc925-2a9f-480b-a0a2-0fada7caf9b4"}');
INSERT INTO salvage.events VALUES (14, '2026-12-21 10:06:03.3016+00', 'made a token', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, NULL, NULL, '{"name": "Nightly report", "readOnly": true}');
INSERT INTO salvage.events VALUES (15, '2026-12-21 10:06:03.324456+00', 'added a webhook endpoint', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', NULL, '724e3e6d-e3a4-42e4-8d14-849e9c5a36f5', NULL, NULL, NULL, NULL, NULL, '{"host": "example.com", "events": ["purged"]}');
INSERT INTO salvage.grants OVERRIDING SYSTEM VALUE VALUES (1, 2, '3', 'e73b9429-515a-4d31-b4c0-b48fbf6f8695', NULL, 'read', '2026-12-21 10:06:01.485809+00');
INSERT INTO salvage.items VALUES (1, NULL, 1, '2026-12-21 10:06:01.954745+00', '2026-12-21 10:06:01.954745+00', 2, 1, 'flagged', '1', NULL, NULL, 'Flagged', 'north', NULL, '{"3": 1}');
INSERT INTO salvage.items VALUES (3, 1, 1, NULL, '2026-12-21 10:06:01.954745+00', 3, NULL, 'left', '9007199254740993', NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (2, NULL, 1, '2026-12-21 10:06:01.954745+00', '2026-12-21 10:06:01.954745+00', 2, 1, 'flagged', '2', NULL, NULL, 'Held', 'north', '{"at": "2026-12-21T10:06:02.278379Z", "actor": "admin@example.com", "reason": "Court order"}', NULL);
INSERT INTO salvage.items VALUES (5, 4, 2, NULL, '2026-12-21 10:06:02.380207+00', 4, 2, 'cut', '1', '{1}', '{NULL}', 'Cut by a move', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (4, NULL, 2, NULL, '2026-12-21 10:06:02.380207+00', 1, 3, 'moved', '1', '{1,Moved,secret}', NULL, 'Moved', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (6, NULL, 3, NULL, '2026-12-21 10:06:02.723325+00', 1, 3, 'moved', '2', '{2,Captured,secret}', NULL, 'Captured', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (8, 6, 3, NULL, '2026-12-21 10:06:02.723325+00', 4, 2, 'cut', '2', '{2}', '{NULL}', 'Cut by a capture', NULL, NULL, NULL);
INSERT INTO salvage.items VALUES (9, NULL, NULL, '2026-12-21 10:06:02.622317+00', '2026-12-21 10:06:02.622317+00', 2, 1, 'flagged', '4', NULL, NULL, 'Flagged by the app', 'north', NULL, NULL);
INSERT INTO salvage.links VALUES ('e73b9429-515a-4d31-b4c0-b48fbf6f8695', '3cff0af56675582c801cfe177c26d48f9fca9a81a3242a819fe5c30698a432d8', '2026-12-28 10:06:01.382592+00');
INSERT INTO salvage.migrations VALUES (1, '3ed575e4ee35bbb1e8d6b7551f6dc42fb4a9e2b9fb0e843fc47907ef71bb5128', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.migrations VALUES (2, '7bc0bc2dac7d355a3b82a041bd9bf2d971361fa1c2d08970db4ab02e373d9aad', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.migrations VALUES (3, '77b8ae699da71b5c77c5136b6df90c78e28ae8e0364954edffe42e26a4c1eb2f', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.migrations VALUES (4, '998737839643870a94e14a924d3adb02293d2c7b8fc3d7a9c5aca97005aadc0d', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.migrations VALUES (5, 'a445a51d3a311e2d27a59e3d443d3264b2c15379687a0bafa3e60918a85ac83c', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.migrations VALUES (6, '31fd2335375c6ee0376270fa5a2fa993c2e15cbdfb749979872f937ff8ce574b', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.migrations VALUES (7, 'c5cbfb1a85b1c047204dcb132a5ed38a9591dc78a3b0b10e49eb1caf3094eb59', '2026-12-21 10:05:59.445606+00');
INSERT INTO salvage.operation_counts VALUES ('2026-12-21 10:00:00+00', 1, NULL, 'discarded', 2);
INSERT INTO salvage.operation_counts VALUES ('2026-12-21 10:00:00+00', 2, NULL, 'discarded', 2);
INSERT INTO salvage.operation_counts VALUES ('2026-12-21 10:00:00+00', 2, NULL, 'updated', 1);
INSERT INTO salvage.saved_views VALUES ('839bde9d-b651-4e0f-afad-c11c202064e3', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 2, 'By name', 'sort=name');
INSERT INTO salvage.secrets VALUES ('webhook secrets', 'XDmDcJhqptDYLU9X5q8825RKp_OJ_gIRjVkLJtq7mHg');
INSERT INTO salvage.settings VALUES ('config', '{"inUse": true}');
INSERT INTO salvage.settings VALUES ('preferences', '{}');
INSERT INTO salvage.settings VALUES ('retention', '{"days": 45}');
INSERT INTO salvage.settings VALUES ('protect', '{"all": true}');
INSERT INTO salvage.shapes VALUES (1, 2, '7721682223467619687:151609:151969', '[{"name": "deleted_at", "type": "pg_catalog.timestamptz", "attnum": 5}]');
INSERT INTO salvage.shapes VALUES (2, 4, '7721682223467619687:151609:151995', '[{"name": "agent_id", "type": "pg_catalog.int4", "attnum": 3}]');
INSERT INTO salvage.shapes VALUES (3, 1, '7721682223467619687:151609:151988', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1}, {"name": "name", "type": "pg_catalog.text", "attnum": 2}, {"name": "password_hash", "type": "pg_catalog.text", "attnum": 3}]');
INSERT INTO salvage.shapes VALUES (4, 4, '7721682223467619687:151609:151995', '[{"name": "id", "type": "pg_catalog.int4", "attnum": 1}, {"name": "subject", "type": "pg_catalog.text", "attnum": 2}, {"name": "agent_id", "type": "pg_catalog.int4", "attnum": 3}]');
INSERT INTO salvage.tables VALUES (1, 'public.agents', 'agents', '{"key": [{"kind": "integer", "name": "id"}], "title": ["name"], "masked": ["password_hash"], "origin": "7721682223467619687:151609:151988", "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1}, {"name": "name", "type": "pg_catalog.text", "attnum": 2}, {"name": "password_hash", "type": "pg_catalog.text", "attnum": 3}]}', false, NULL);
INSERT INTO salvage.tables VALUES (2, 'public.customers', 'customers', '{"key": [{"kind": "integer", "name": "id"}], "title": ["name"], "masked": [], "origin": "7721682223467619687:151609:151969", "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1}, {"name": "name", "type": "pg_catalog.text", "attnum": 2}, {"name": "owner_id", "type": "pg_catalog.text", "attnum": 3}, {"name": "shop_id", "type": "pg_catalog.text", "attnum": 4}, {"name": "deleted_at", "type": "pg_catalog.timestamptz", "attnum": 5}]}', false, NULL);
INSERT INTO salvage.tables VALUES (3, 'public.orders', 'orders', '{"key": [{"kind": "integer", "name": "id"}], "title": [], "masked": [], "origin": "7721682223467619687:151609:151976", "columns": [{"name": "id", "type": "pg_catalog.int8", "attnum": 1}, {"name": "customer_id", "type": "pg_catalog.int4", "attnum": 2}, {"name": "total", "type": "pg_catalog.\"numeric\"", "attnum": 3}, {"name": "details", "type": "pg_catalog.json", "attnum": 4}]}', false, NULL);
INSERT INTO salvage.tables VALUES (4, 'public.tickets', 'tickets', '{"key": [{"kind": "integer", "name": "id"}], "title": ["subject"], "masked": [], "origin": "7721682223467619687:151609:151995", "columns": [{"name": "id", "type": "pg_catalog.int4", "attnum": 1}, {"name": "subject", "type": "pg_catalog.text", "attnum": 2}, {"name": "agent_id", "type": "pg_catalog.int4", "attnum": 3}]}', false, NULL);
INSERT INTO salvage.teams VALUES ('455b664a-73c4-4a09-b207-ae31cf06b2cf', 'Night shift', '1b41bbef-56ce-49b1-a6a3-78a6ab5dd81d');
INSERT INTO salvage.tenants VALUES ('1b41bbef-56ce-49b1-a6a3-78a6ab5dd81d', 'North', 'north', 'north', NULL, '{}', '2026-12-21 10:06:01.15659+00');
INSERT INTO salvage.tokens VALUES ('1d498c17-f836-467b-8395-edcd71b386a7', 'a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'Nightly report', '45e40cce6c94edde09fcf0b3e8b3f5a8a742bbfec40f6a3a574c33c2e26e3bc3', true, '2026-12-21 10:06:03.3016+00', NULL, NULL);
INSERT INTO salvage.users VALUES ('a3b8d0b3-c769-47e1-a9ab-c569301c2299', 'admin@example.com', 'admin', '$argon2id$v=19$m=19456,t=2,p=1$moik7ijel3cLocaLorBItw$NLBRi645ckOdK/USXuz2p3qsYsefhhlS8Bq+y6uy7qA', 'admin', NULL, NULL, NULL, NULL, NULL, NULL, '2026-12-21 10:06:01.283626+00');
INSERT INTO salvage.users VALUES ('e73b9429-515a-4d31-b4c0-b48fbf6f8695', 'support@example.com', 'support', NULL, 'support', '2', '1b41bbef-56ce-49b1-a6a3-78a6ab5dd81d', NULL, NULL, NULL, NULL, '2026-12-21 10:06:01.382592+00');
SELECT pg_catalog.setval('salvage.batches_id_seq', 3, true);
SELECT pg_catalog.setval('salvage.events_id_seq', 15, true);
SELECT pg_catalog.setval('salvage.grants_id_seq', 1, true);
SELECT pg_catalog.setval('salvage.items_id_seq', 9, true);
SELECT pg_catalog.setval('salvage.shapes_id_seq', 4, true);
SELECT pg_catalog.setval('salvage.tables_id_seq', 4, true);
ALTER TABLE ONLY public.agents
    ADD CONSTRAINT agents_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.customers
    ADD CONSTRAINT customers_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.orders
    ADD CONSTRAINT orders_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.approvals
    ADD CONSTRAINT approvals_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.deliveries
    ADD CONSTRAINT deliveries_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.endpoints
    ADD CONSTRAINT endpoints_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.grants
    ADD CONSTRAINT grants_once UNIQUE NULLS NOT DISTINCT (table_id, key, user_id, team_id);
ALTER TABLE ONLY salvage.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.idempotency_keys
    ADD CONSTRAINT idempotency_keys_user_id_key_pk PRIMARY KEY (user_id, key);
ALTER TABLE ONLY salvage.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_pkey PRIMARY KEY (user_id);
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_token_hash_unique UNIQUE (token_hash);
ALTER TABLE ONLY salvage.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY salvage.operation_counts
    ADD CONSTRAINT operation_counts_once UNIQUE NULLS NOT DISTINCT (hour, table_id, tenant_id, operation);
ALTER TABLE ONLY salvage.runs
    ADD CONSTRAINT runs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.saved_views
    ADD CONSTRAINT saved_views_name UNIQUE (user_id, table_id, name);
ALTER TABLE ONLY salvage.saved_views
    ADD CONSTRAINT saved_views_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.secrets
    ADD CONSTRAINT secrets_pkey PRIMARY KEY (name);
ALTER TABLE ONLY salvage.settings
    ADD CONSTRAINT settings_pkey PRIMARY KEY (name);
ALTER TABLE ONLY salvage.shapes
    ADD CONSTRAINT shapes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY salvage.sign_ins
    ADD CONSTRAINT sign_ins_pkey PRIMARY KEY (id);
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
CREATE INDEX batches_actor ON salvage.batches USING btree (actor_id, id);
CREATE INDEX batches_large ON salvage.batches USING btree (created_at) WHERE (captured_rows >= 100);
CREATE INDEX captured_rows_transaction ON salvage.captured_rows USING btree (xid);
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
CREATE INDEX grants_team ON salvage.grants USING btree (team_id, table_id);
CREATE INDEX grants_user ON salvage.grants USING btree (user_id, table_id);
CREATE INDEX items_members ON salvage.items USING btree (entry_id) WHERE (entry_id IS NOT NULL);
CREATE INDEX items_record ON salvage.items USING btree (table_id, key);
CREATE UNIQUE INDEX items_taken_in_once ON salvage.items USING btree (table_id, key) WHERE ((batch_id IS NULL) AND (state = 'flagged'::text));
CREATE INDEX runs_user ON salvage.runs USING btree (user_id);
CREATE INDEX shapes_table ON salvage.shapes USING btree (table_id);
CREATE INDEX sign_ins_user ON salvage.sign_ins USING btree (user_id);
CREATE INDEX tables_relation ON salvage.tables USING btree (relation);
CREATE INDEX tokens_user ON salvage.tokens USING btree (user_id);
CREATE UNIQUE INDEX users_email ON salvage.users USING btree (lower(email));
CREATE TRIGGER salvage_cut AFTER UPDATE ON public.tickets FOR EACH ROW WHEN (((pg_trigger_depth() > 0) AND (current_setting('salvage.cuts'::text, true) = 'expected'::text))) EXECUTE FUNCTION salvage.capture('4');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.agents REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('1');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.customers REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('2');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.orders REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('3');
CREATE TRIGGER salvage_delete AFTER DELETE ON public.tickets REFERENCING OLD TABLE AS deleted_rows FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('4');
CREATE TRIGGER salvage_expect_cuts BEFORE DELETE ON public.agents FOR EACH STATEMENT EXECUTE FUNCTION salvage.expect_cuts();
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.agents FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('1');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.customers FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('2');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.orders FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('3');
CREATE TRIGGER salvage_truncate BEFORE TRUNCATE ON public.tickets FOR EACH STATEMENT EXECUTE FUNCTION salvage.capture('4');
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
ALTER TABLE ONLY salvage.links
    ADD CONSTRAINT links_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.runs
    ADD CONSTRAINT runs_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
ALTER TABLE ONLY salvage.saved_views
    ADD CONSTRAINT saved_views_user_id_users_id_fk FOREIGN KEY (user_id) REFERENCES salvage.users(id) ON DELETE CASCADE;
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
