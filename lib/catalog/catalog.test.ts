import { describe, expect, test } from "vitest";
import { attach } from "@/test/salvage";

const names = (columns) => columns.map((column) => column.name);

async function catalogOf(setup, config?) {
  return (await attach(setup, config)).installation.catalog();
}

describe("the catalog", () => {
  test("tells tables apart by case and schema, and finds each one's strategy and key", async () => {
    const { resources } = await catalogOf(`
      create table "User" (id int primary key, "deletedAt" timestamp, "order" int);
      create table "user" (id int primary key, deleted_at timestamptz default now());
      create schema billing;
      create table billing."user" (org int not null, code text not null, email text unique, unique (org, code));
      create table "billing.user" (a int unique, deleted_at timestamptz);
      create view everyone as select id from "user";`);

    expect(Object.fromEntries(resources.map((each) => [each.name, [each.strategy, ...names(each.key)]]))).toEqual({
      User: ["flag", "id"],
      user: ["move", "id"],
      "billing.user": ["move", "org", "code"],
      '"billing.user"': ["read-only"],
      everyone: ["read-only"],
    });
    expect(resources.find((each) => each.tableName === "billing.user").readOnlyReason).toMatch(/no primary key/);
  });

  test("sees through domains, and knows enums, identities and generated columns", async () => {
    const { byName } = await catalogOf(`
      create type "Mood" as enum ('sad', 'glad');
      create domain short as varchar(8) not null;
      create domain shorter as short default 'x';
      create table t (id bigint generated always as identity primary key, code shorter, moods "Mood"[],
        twice bigint generated always as (id * 2) stored, doc json)`);

    expect(byName.get("t").columns).toMatchObject([
      { kind: "integer", identity: "always", indexed: true },
      {
        kind: "text",
        baseType: 'pg_catalog."varchar"',
        maxLength: 8,
        nullable: false,
        default: expect.stringContaining("'x'"),
      },
      { kind: "array", elementKind: "enum", enumValues: ["sad", "glad"], sortable: true },
      { generated: true, default: null },
      { kind: "json", sortable: false },
    ]);
  });

  test("reads a partitioned table as one resource, with the foreign keys of its partitions", async () => {
    const { resources, byName } = await catalogOf(`
      create table customers (id int primary key);
      create table payments (id int primary key, customer_id int) partition by range (id);
      create table p1 partition of payments (foreign key (customer_id) references customers) for values from (0) to (10);
      create table p2 partition of payments (foreign key (customer_id) references customers) for values from (10) to (20);
      create table p3 partition of payments default;
      create table refunds (payment_id int references payments on delete cascade)`);

    expect(names(resources)).toEqual(["customers", "payments", "refunds"]);
    const [relation, ...others] = byName.get("customers").children;
    expect([relation.name, relation.rule, relation.foreignKey.childPartitions.length, others]).toEqual([
      "payments.customer_id",
      "block",
      2,
      [],
    ]);
    expect(byName.get("payments").children.map((each) => each.rule)).toEqual(["cascade"]);
  });

  test("masks what looks like a secret, and config has the last word", async () => {
    const { byName } = await catalogOf(
      `create table t (id int primary key, encrypted_password text, "apiKey" text, reset_token uuid, otp int,
        token_count int, password_changed_at timestamptz, hashtag text, commit_hash text, iban text)`,
      { resources: [{ table: "t", columns: { commit_hash: { masked: false }, iban: { masked: true } } }] },
    );

    const masked = byName.get("t").columns.filter((column) => column.masked);
    expect(names(masked)).toEqual(["encrypted_password", "apiKey", "reset_token", "otp", "iban"]);
  });

  test("notices a change without a restart, and a renamed table keeps its id", async () => {
    const { installation, sql } = await attach("create table a (id int primary key, old text)");
    const before = await installation.catalog();
    expect(await installation.catalog()).toBe(before);

    await sql.unsafe(
      "alter table a rename column old to new; alter table a rename to b; create table a (id int primary key)",
    );

    const { byName } = await installation.catalog();
    expect(names(byName.get("b").columns)).toEqual(["id", "new"]);
    expect(byName.get("b").id).toBe(before.byName.get("a").id);
    expect(byName.get("a").id).not.toBe(byName.get("b").id);
  });
});

test.each([
  [{ table: "acounts" }, 'resources[0].table: There is no table "acounts". Did you mean "accounts"?'],
  [{ table: "accounts", ownr: "name" }, 'resources[0]: Unknown key "ownr". Did you mean "owner"?'],
  [{ table: "accounts", title: "nmae" }, 'resources[0].title: "accounts" has no column "nmae". Did you mean "name"?'],
  [{ table: "accounts", relations: { "notes.account": "cascade" } }, 'Did you mean "account_id"?'],
  [{ table: "accounts", relations: { "notes.account_id": "cascde" } }, 'Unknown rule. Did you mean "cascade"?'],
  [{ table: "accounts", discardColumn: "name" }, '"name" must be a nullable timestamp or a boolean.'],
  [{ table: "notes", owner: { through: "account_id" } }, '"accounts" declares no owner.'],
])("the config %j stops the start with its place", async (resource, message) => {
  const setup = `create table accounts (id int primary key, name text);
    create table notes (id int primary key, account_id int references accounts)`;
  await expect(attach(setup, { resources: [resource] })).rejects.toThrow(message);
});
