import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { discard } from "@/lib/bin/discard/discard";
import { attach } from "@/test/salvage";
import { createRecord } from "./create";
import { runAction } from "./custom-action";
import { duplicateRecord } from "./duplicate";
import { revertChange } from "./revert";
import { updateRecord, updateRecords } from "./update";
import { transitionRecord } from "./workflow";

test("whatever the database refuses lands on its field in plain words, and nothing is written", async () => {
  const salvage = await attach(`create domain code as text check (value ~ '^[A-Z]+$');
    create table makers (id int primary key);
    create table parts (id int primary key, sku text unique deferrable initially deferred, code code, span int4range, made_on date,
      price numeric(4,2) check (price >= 0), name varchar(3), maker_id int references makers, api_token text);
    insert into parts (id, sku) values (1, 'a'), (2, 'b')`);
  const before = await salvage.checksums();
  const refusals = [
    ["sku", "b", /^Another part has this SKU/],
    ["code", "abc", /^Code breaks the rule of its type/],
    ["span", "[5,1)", /^Span is not a valid int4range/],
    ["made_on", "2026-02-30", /^Made on is not a valid date/],
    ["price", "-1", /^Price must be at least 0\.$/],
    ["price", "1.234", /^Price may have at most 2 decimal places\.$/],
    ["name", "four", /^Name may have at most 3 characters/],
    ["name", "\0", /NUL character/],
    ["maker_id", "9", /^There is no such maker/],
    ["api_token", "••••••••", /is masked/],
    ["id", "3", /cannot be set/],
  ] as const;
  for (const [column, value, message] of refusals) {
    await expect(updateRecord(salvage.system, "parts", "1", { values: { [column]: value } })).rejects.toMatchObject({
      details: { fields: { [column]: expect.stringMatching(message) } },
    });
  }
  expect(await salvage.checksums()).toEqual(before);
});

test("an update that a trigger swallows is an error, and a row left under a discarded parent cannot be changed", async () => {
  const salvage = await attach(`create table orders (id int primary key, note text, deleted_at timestamptz);
    create table lines (id int primary key, note text, order_id int references orders on delete cascade);
    insert into orders values (1), (2); insert into lines values (1, 'a', 1);
    create function swallow() returns trigger language plpgsql as $$ begin return null; end $$;
    create trigger swallow before update of note on orders for each row execute function swallow()`);
  const edit = (name: string, key: string) => updateRecord(salvage.system, name, key, { values: { note: "b" } });
  await discard(salvage.system, { resource: "orders", keys: ["1"] });

  await expect(edit("orders", "2")).rejects.toThrow(/stopped the change/);
  await expect(edit("lines", "1")).rejects.toThrow(/goes with a record in the bin/);
});

test("no write moves a row or a link to another tenant, or support's record to another owner", async () => {
  const salvage = await attach(
    `create table clients (id serial primary key, shop_id int, owner_id int, referrer_id int references clients);
    insert into clients (shop_id, owner_id) values (1, 7), (2, 7)`,
    { resources: [{ table: "clients", tenant: "shop_id", owner: "owner_id" }] },
  );
  const support = await salvage.as("support", { externalId: "7", tenantId: (await salvage.addTenant("One", "1")).id });
  const attempts = [
    [support, { shop_id: "2" }, /another tenant/],
    [support, { referrer_id: "2" }, /no such client/],
    [support, { owner_id: "8" }, /Only a manager/],
    [salvage.system, { shop_id: "2" }, /another tenant/],
    [salvage.system, { referrer_id: "2" }, /another tenant/],
  ] as const;
  for (const [current, values, message] of attempts)
    await expect(updateRecord(current, "clients", "1", { values })).rejects.toThrow(message);
  await expect(createRecord(support, "clients", { shop_id: "2" })).rejects.toThrow(/another tenant/);

  await createRecord(support, "clients", {});
  expect(await salvage.column("select concat(shop_id, owner_id, referrer_id) from clients order by id")).toEqual([
    "17",
    "27",
    "17",
  ]);
});

test("a bulk edit changes nothing when more match than the user saw, and is one event in each history", async () => {
  const salvage = await attach(
    `create table t (id int primary key, note text); insert into t select generate_series(1, 3)`,
  );
  const request = { selection: { matching: {} }, values: { note: "x" } };
  await expect(updateRecords(salvage.system, "t", { ...request, atMost: 2 })).rejects.toMatchObject({
    code: "changed",
  });
  expect(await updateRecords(salvage.system, "t", { ...request, atMost: 3 })).toEqual({
    updated: 3,
    skipped: 0,
    batch: "1",
  });

  expect((await listActivity(salvage.system, { filter: { resource: "t", record: "2" } })).events).toMatchObject([
    { records: 3, differences: [{ before: { text: null }, after: { text: "x" } }] },
  ]);
});

describe("a workflow", () => {
  const tasks = () =>
    attach(
      `create table tasks (id serial primary key, title text, state text); insert into tasks (state) values ('new')`,
      {
        resources: [
          {
            table: "tasks",
            workflow: {
              column: "state",
              initial: "new",
              transitions: [
                { name: "finish", from: "new", to: "done" },
                { name: "drop", from: "new", to: "dropped" },
              ],
            },
          },
        ],
      },
    );

  test("lets one of two transitions made at once win", async () => {
    const salvage = await tasks();
    const made = await Promise.allSettled(
      ["finish", "drop"].map((name) => transitionRecord(salvage.system, "tasks", "1", name)),
    );
    const won = made.filter((each) => each.status === "fulfilled");
    expect(won.map(({ value }) => value.state)).toEqual(await salvage.column("select state from tasks"));
    expect(made.find((each) => each.status === "rejected").reason.message).toMatch(/no longer applies/);
  });

  test("cannot be gone round by a form, a bulk edit, a revert or a duplicate", async () => {
    const salvage = await tasks();
    const { system } = salvage;
    await transitionRecord(system, "tasks", "1", "finish");
    const [{ id, revertible }] = (await listActivity(system)).events;
    const values = { state: "dropped" };
    for (const attempt of [
      () => createRecord(system, "tasks", values),
      () => updateRecord(system, "tasks", "1", { values }),
      () => updateRecords(system, "tasks", { selection: { keys: ["1"] }, values }),
      () => revertChange(system, "tasks", "1", id),
    ])
      await expect(attempt()).rejects.toThrow(/Only a transition/);

    await duplicateRecord(system, "tasks", { key: "1", values: {}, children: [] });
    expect(await salvage.column("select state from tasks order by id")).toEqual(["done", "new"]);
    expect(revertible).toBe(false);
  });
});

test("an action is denied unless allowed, gets only the user's own records, and undoes its work by refusing", async () => {
  const run = async ({ tx, keys, values }) => {
    await tx.execute(sql`update t set note = ${values.note} where id::text in ${keys}`);
    if (values.note === "bad") return "That note will not do.";
  };
  const fields = [{ name: "note", required: true }];
  const actions = [
    { name: "note", fields, allow: () => true, run },
    { name: "unlisted", run },
  ];
  const salvage = await attach(
    `create table t (id int primary key, owner_id int, note text); insert into t values (1, 1), (2, 2)`,
    {
      resources: [{ table: "t", owner: "owner_id", actions }],
    },
  );
  const support = await salvage.as("support", { externalId: "1" });
  const act = (action: string, note: string) =>
    runAction(support, "t", { action, selection: { keys: ["1", "2"] }, values: { note } });

  await expect(act("unlisted", "x")).rejects.toMatchObject({ code: "forbidden" });
  await expect(act("note", "")).rejects.toThrow("Note is required.");
  expect(await act("note", "good")).toEqual({ count: 1, skipped: 0 });
  await expect(act("note", "bad")).rejects.toThrow("That note will not do.");
  expect(await salvage.column("select note from t order by id")).toEqual(["good", null]);
});

test("a new record gets the time stamps that an ORM would have filled in, in UTC", async () => {
  const salvage = await attach(
    "create table posts (id int primary key, created_at timestamp not null, due_at timestamp not null)",
  );
  const system = await salvage.reopen({ TimeZone: "Asia/Tokyo" });
  await expect(createRecord(system, "posts", { id: "1" })).rejects.toThrow("Due at is required.");
  await createRecord(system, "posts", { id: "1", due_at: "2030-01-01" });
  const age = "select abs(extract(epoch from created_at - (now() at time zone 'UTC'))) < 600 from posts";
  expect(await salvage.column(age)).toEqual(["t"]);
});
