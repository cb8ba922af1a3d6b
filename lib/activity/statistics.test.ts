import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { createRecord } from "@/lib/records/create";
import { listRecords } from "@/lib/records/list";
import { updateRecords } from "@/lib/records/update";
import { attach } from "@/test/salvage";
import { operationsByResource } from "./statistics";

const schema = `create table posts (id int primary key, shop int, title text); create table comments (id int primary key, post_id int references posts on delete cascade);
  insert into posts values (1, 1), (2, 2); insert into comments values (1, 1), (2, 1)`;
const none = { created: 0, read: 0, updated: 0, discarded: 0, restored: 0, purged: 0 };
const counts = async (current) =>
  Object.fromEntries((await operationsByResource(current, 1)).map(({ name, counts }) => [name, counts]));

test("what was committed is counted by resource, and previews and refusals are not", async () => {
  const { system } = await attach(schema);
  await createRecord(system, "posts", { id: "3" });
  await expect(createRecord(system, "posts", { id: "3" })).rejects.toThrow();
  await listRecords(system, "posts");
  await updateRecords(system, "posts", { selection: { keys: ["1", "2"] }, values: { title: "x" } });
  await discard(system, { resource: "posts", keys: ["1"], dryRun: true });
  await restore(system, { selection: { batch: (await discard(system, { resource: "posts", keys: ["1"] })).batch } });
  await discard(system, { resource: "posts", keys: ["2"] });
  await purge(system, { days: 0 });
  expect(await counts(system)).toEqual({
    posts: { created: 1, read: 1, updated: 2, discarded: 2, restored: 1, purged: 1 },
    comments: { ...none, discarded: 2, restored: 2 },
  });
});

test("a manager sees only their tenant's counts, and counts that cannot be stored fail nothing and are kept", async () => {
  const { system, sql, as, addTenant } = await attach(schema, { resources: [{ table: "posts", tenant: "shop" }] });
  const manager = await as("manager", { tenantId: (await addTenant("A", "1")).id });
  await sql`alter table salvage.operation_counts add constraint broken check (false)`;
  await Promise.all([listRecords(system, "posts"), listRecords(manager, "posts")]);
  expect(await counts(system)).toEqual({});

  await sql`alter table salvage.operation_counts drop constraint broken`;
  expect(await counts(system)).toEqual({ posts: { ...none, read: 2 } });
  expect(await counts(manager)).toEqual({ posts: { ...none, read: 1 } });
});
