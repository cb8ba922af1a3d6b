import { sql } from "drizzle-orm";
import { expect, onTestFinished, test } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { readRecord } from "@/lib/records/record";
import { openInstallation } from "@/lib/runtime/installation";
import { everything } from "@/test/bin";
import { attach } from "@/test/salvage";
import { maintain, read } from "./door";

const blog = `
  create table posts (id int primary key, deleted_at timestamptz);
  create table comments (id int primary key, post_id int references posts on delete cascade);
  insert into posts values (1), (2); insert into comments values (1, 1), (2, 2)`;

test("nothing that a read does lasts, and it still gives its answer", async () => {
  const { system, column } = await attach(blog);

  const count = await read(
    system,
    "records.read",
    async ({ tx }) => (await tx.execute(sql`delete from comments`)).count,
  );

  expect([count, await column("select count(*) from comments")]).toEqual([2, ["2"]]);
});

test("upkeep runs as System, whoever asks for it", async () => {
  const salvage = await attach(blog);
  const viewer = await salvage.as("viewer");

  expect(await maintain(viewer, async ({ current }) => [current.user, current.requestId])).toEqual([
    null,
    viewer.requestId,
  ]);
});

test("a record's page, a preview and the bin name the same entry for what the app just did, on one connection", async () => {
  const salvage = await attach(blog);
  await protect(salvage.system, { tables: "all" });
  const installation = await openInstallation({ databaseUrl: salvage.url, poolSize: 1 });
  onTestFinished(installation.close);
  const system = makeCurrent(installation, null);
  const stored = (table: string) =>
    salvage.column(
      `select i.id from salvage.items i join salvage.tables t on t.id = table_id where t.name = '${table}'`,
    );

  await salvage.sql`delete from comments where id = 1`;
  expect([(await readRecord(system, "comments", "1")).bin.entry.id]).toEqual(await stored("comments"));
  await salvage.sql`update posts set deleted_at = now() where id = 2`;
  expect([(await readRecord(system, "posts", "2")).bin.entry.id]).toEqual(await stored("posts"));

  await salvage.sql`update posts set deleted_at = now() - interval '1 year' where id = 1`;
  const comment = { selection: { entries: await stored("comments") }, withParents: true };
  const { confirmation, restored } = await restore(system, { ...comment, dryRun: true });
  expect(await restore(system, { ...comment, confirmed: confirmation })).toMatchObject({ restored, failed: [] });

  const plan = await purge(system, { ...everything, dryRun: true });
  expect((await listEntries(system)).entries).toHaveLength(plan.purged);
  expect(await purge(system, { ...everything, confirmed: plan.confirmation })).toMatchObject({ purged: plan.purged });
  expect(await salvage.column("select count(*) from posts where deleted_at is not null")).toEqual(["0"]);
});

test("a parent that a preview is the first to find flagged has the same entry in the action", async () => {
  const salvage = await attach(blog);
  await protect(salvage.system, { tables: "all" });
  await salvage.sql`delete from comments where id = 1`;
  const selection = { entries: (await listEntries(salvage.system)).entries.map(({ id }) => id) };
  await salvage.sql`update posts set deleted_at = now() where id = 1`;

  const { failed } = await restore(salvage.system, { selection, dryRun: true });

  expect(failed.map(({ obstacle }) => obstacle.entry)).toEqual(
    await salvage.column("select id from salvage.items where state = 'flagged'"),
  );
  expect(failed).toHaveLength(1);
});
