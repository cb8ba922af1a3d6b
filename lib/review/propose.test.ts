import { expect, test } from "vitest";
import { read } from "@/lib/door/door";
import { attach, type Salvage } from "@/test/salvage";
import { propose } from "./propose";

const proposalsOf = ({ system }: Salvage) => read(system, "resources.read", propose);

/** What each proposal of a kind would store, by its subject. One that starts unticked ends in a question mark. */
async function proposed(salvage: Salvage, kind: string) {
  const found = (await proposalsOf(salvage)).filter((proposal) => proposal.kind === kind);
  return Object.fromEntries(
    found.map(({ subject, advised, resources }) => [
      subject + (advised ? "" : "?"),
      Object.fromEntries(resources.map(([{ name }, settings]) => [name, Object.values(settings).at(-1)])),
    ]),
  );
}

test("a framework's tables are known by name and columns, and an app's own namesakes are not", async () => {
  const salvage = await attach(
    `create table schema_migrations (version text primary key);
    create table solid_queue_jobs (id int primary key, queue_name text, class_name text);
    create table django_migrations (id int primary key, app text, name text, applied timestamptz);
    create table django_content_type (id int primary key, app_label text, model text);
    create table cache (key text primary key, value text, expiration int);
    create table failed_jobs (id int primary key, queue text, payload text, failed_at timestamp);
    create table _prisma_migrations (id text primary key, checksum text, migration_name text);
    create schema drizzle; create table drizzle.__drizzle_migrations (id int primary key, hash text, created_at bigint);
    create schema auth; create table auth.users (id uuid primary key, encrypted_password text, raw_app_meta_data jsonb);
    create table auth.refresh_tokens (id int primary key, token text);
    create schema storage; create table storage.objects (id int primary key, shelf text);
    create table jobs (id int primary key, title text, salary int);
    create table sessions (id int primary key, speaker text, starts_at timestamptz);
    create table migrations (id int primary key, species text)`,
    {
      resources: [
        { table: "cache", internal: false },
        { table: "failed_jobs", protect: true },
      ],
    },
  );
  const found = (await proposalsOf(salvage)).filter(({ kind }) => kind === "internal");
  const fleeting = { internal: true, protect: false };
  expect(Object.fromEntries(found.map(({ subject, resources }) => [subject, resources[0][1]]))).toEqual({
    _prisma_migrations: fleeting,
    "auth.refresh_tokens": fleeting,
    "auth.users": { internal: true },
    django_content_type: { internal: true },
    django_migrations: fleeting,
    "drizzle.__drizzle_migrations": fleeting,
    failed_jobs: { internal: true },
    schema_migrations: fleeting,
    solid_queue_jobs: fleeting,
  });
});

test("each way of flagging is proposed in its own form, and the doubtful ones unticked", async () => {
  const salvage = await attach(
    `create type life as enum ('DRAFT', 'LIVE', 'DELETED');
    create table a (id int primary key, "isDeleted" boolean not null);
    insert into a select n, n <= 3 from generate_series(1, 10) n;
    create table mostly (id int primary key, deleted boolean); insert into mostly values (1, true), (2, true), (3, false);
    create table partners (id int primary key, active boolean);
    create table boards (id int primary key, archived_at timestamptz);
    create table posts (id int primary key, deleteat bigint not null); insert into posts values (1, 0), (2, 0), (3, 1600000000000);
    create table repos (id int primary key, deleted_at bigint); insert into repos values (1, null), (2, null), (3, 1600000000);
    create table teams (id int primary key, createat bigint, deleteat bigint not null); insert into teams values (1, 1600000000, 0);
    create table unknown (id int primary key, deleted_at bigint not null);
    create table pages (id int primary key, state life not null default 'DRAFT');
    create table courses (id int primary key, workflow_state text check (workflow_state in ('deleted', 'active')));
    create table notes (id int primary key, status text); insert into notes values (1, 'open'), (2, 'open'), (3, 'deleted');
    create table orders (id int primary key, status text); insert into orders values (1, 'paid');
    create table imports (id int primary key, deleted int); insert into imports values (1, 17);
    create table plans (id int primary key, delete_at timestamptz);
    create table flagged (id int primary key, deleted_at timestamptz, deleted boolean);
    create table retained (id int primary key, deleted boolean);
    create table masked (id int primary key, status text); insert into masked values (1, 'deleted')`,
    {
      resources: [
        { table: "retained", retentionDays: 7 },
        { table: "masked", columns: { status: { masked: true } } },
      ],
    },
  );
  expect(await proposed(salvage, "flag")).toEqual({
    "a.isDeleted": { a: { name: "isDeleted", discarded: true, kept: false } },
    "mostly.deleted?": { mostly: { name: "deleted", discarded: true, kept: false } },
    "partners.active?": { partners: { name: "active", discarded: false, kept: true } },
    "boards.archived_at": { boards: { name: "archived_at" } },
    "posts.deleteat": { posts: { name: "deleteat", epoch: "ms" } },
    "repos.deleted_at": { repos: { name: "deleted_at", epoch: "s", kept: null } },
    "teams.deleteat": { teams: { name: "deleteat", epoch: "s" } },
    "unknown.deleted_at?": { unknown: { name: "deleted_at", epoch: "ms" } },
    "pages.state": { pages: { name: "state", discarded: "DELETED", kept: "DRAFT" } },
    "courses.workflow_state": { courses: { name: "workflow_state", discarded: "deleted", kept: "active" } },
    "notes.status": { notes: { name: "status", discarded: "deleted", kept: "open" } },
  });
  expect((await proposalsOf(salvage))[0].evidence).toContain("3 of its 10 rows would leave the lists for the bin.");
});

test("relations are found by name and type, checked on their rows, and cascade only to rows with no life of their own", async () => {
  const salvage = await attach(`
    create table users (id int primary key); insert into users values (1);
    create table posts (id int primary key, user_id int, updated_by int, post_id int, stripe_user_id int, tag_id text);
    insert into posts (id, user_id) values (1, 1), (2, 0);
    create table tags (id int primary key, user_id int); insert into tags values (1, 77);
    create table line_items (id int primary key, user_id int); insert into line_items values (1, 1), (2, 77);
    create table posts_tags (post_id int, tag_id int);
    create table comments (id int primary key, owner_type text, owner_id int);
    create index on comments (owner_type, owner_id);
    insert into comments values (1, 'Blog::Post', 1), (2, 'App\\Models\\LineItem', 1), (3, 'user', 1), (4, 'Gone', 1);
    create table versions (id int primary key, item_type text, item_id int, whodunnit text);
    insert into versions values (1, 'Post', 1);
    create table django_content_type (id int primary key, app_label text, model text);
    insert into django_content_type values (7, 'shop', 'order');
    create table shop_order (id int primary key); insert into shop_order values (5);
    create table shop_bookmark (id int primary key, content_type_id int references django_content_type, object_id text);
    insert into shop_bookmark values (1, 7, '5')`);
  const comments = (type: string) => ({ "comments.owner_id": { rule: "block", where: { owner_type: type } } });
  expect(await proposed(salvage, "relation")).toEqual({
    "posts.user_id": { users: { "posts.user_id": { rule: "block" } } },
    "posts.updated_by?": { users: { "posts.updated_by": { rule: "keep" } } },
    "line_items.user_id?": { users: { "line_items.user_id": { rule: "block" } } },
    "posts_tags.post_id": { posts: { "posts_tags.post_id": { rule: "cascade" } } },
    "posts_tags.tag_id": { tags: { "posts_tags.tag_id": { rule: "cascade" } } },
    "comments.owner_id": {
      posts: comments("Blog::Post"),
      line_items: comments("App\\Models\\LineItem"),
      users: comments("user"),
    },
    "shop_bookmark.object_id": {
      shop_order: { "shop_bookmark.object_id": { rule: "cascade", where: { content_type_id: "7" } } },
    },
  });
});

test("sensitive tables and the views over them start closed, and a secret column alone is no reason", async () => {
  const closed = "User api_keys audit_logs payments personal_access_tokens roles user_sessions".split(" ");
  const open = "design_tokens dcim_devicerole safety_audits training_sessions translation_keys user_addresses".split(
    " ",
  );
  const salvage =
    await attach(`${[...closed, ...open].map((name) => `create table "${name}" (id int primary key)`).join(";")};
    create table customers (id int primary key, email text, password_digest text);
    create table networks (id int primary key, ssid text, psk text);
    create view takings as select count(*) from payments; create view report as select * from takings`);
  expect(Object.keys(await proposed(salvage, "sensitive")).sort()).toEqual(
    [...closed, "customers", "report", "takings"].map((name) => `${name}?`).sort(),
  );
  expect(Object.keys(await proposed(salvage, "support")).sort()).toEqual([...open, "networks"].sort());
});

test("a table starts closed for identity, bank or pay details, unless they are masked", async () => {
  const salvage = await attach(
    `create table people (id int primary key, "socialSecurityNumber" text);
    create table vendors (id int primary key, iban text); create table workers (id int primary key, salary int);
    create table bank_details (id int primary key); create table clients (id int primary key, ssn text);
    create table ledgers (id int primary key, account_number text, has_passport boolean)`,
    { resources: [{ table: "clients", columns: { ssn: { masked: true } } }] },
  );
  expect(Object.keys(await proposed(salvage, "support")).sort()).toEqual(["clients", "ledgers"]);
});

test("a large table is only sampled, a locked one costs the others nothing, and many tables take few statements", async () => {
  const salvage = await attach(`
    create table big (id int primary key, deleted boolean);
    insert into big select n, n % 10 = 0 from generate_series(1, 50000) n; analyze big;
    do $$ begin for n in 1..60 loop execute format('create table t%s (id int primary key, deleted boolean, big_id int)', n); end loop; end $$`);
  salvage.statements.length = 0;
  expect((await proposalsOf(salvage))[0].evidence).toMatch(/ of [\d,]+ sampled rows .*, so about 5,000 in all/);
  expect(salvage.statements.length).toBeLessThan(20);

  await salvage.sql.begin(async (sql) => {
    await sql`lock table t7`;
    const doubtful = (await proposalsOf(salvage)).filter(({ advised }) => !advised);
    expect(doubtful.map(({ id }) => id)).toEqual(["flag:t7.deleted", "relation:t7.big_id"]);
  });
});
