import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { hold, release } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { readReach } from "@/lib/capture/watches";
import { migrateQueue } from "@/lib/jobs/connection";
import { updateRecord } from "@/lib/records/update";
import { readJournalSettings, saveJournalLimits } from "@/lib/settings/journal";
import { addEndpoint } from "@/lib/webhooks/endpoints";
import { binLines, everything } from "@/test/bin";
import { age, hoursOutOfStep, journalLines } from "@/test/journal";
import { attach } from "@/test/salvage";
import { expire, keepWithinLimit } from "./expire";

async function watched(posts = 5) {
  const salvage = await attach(`create table posts (id int primary key, title text default '');
    create table comments (id int primary key, post int references posts on delete cascade on update cascade, body text);
    create table quiet (id int primary key);
    insert into posts select generate_series(1, ${posts}); insert into comments values (1, 1)`);
  await protect(salvage.system, { tables: "all", changes: true });
  const count = async (table: string) => Number(await salvage.column(`select count(*) from salvage.${table}`));
  return { ...salvage, count, run: (script: string) => salvage.sql.unsafe(script) };
}

const defaults = { days: 7, megabytes: 2000, eventDays: null };
const post = (key: string) => ({ resource: "posts", keys: [key] });

test("outside changes last seven days and leave no row behind, and Salvage's own stay", async () => {
  const salvage = await watched();
  const { system, run, count, column, installation } = salvage;
  await run("update posts set title = 'Old' where id = 1; insert into posts values (6)");
  await updateRecord(system, "posts", "2", { values: { title: "Mine" } });
  await age(salvage, 2);
  await run("update posts set title = 'Young' where id = 3");
  await age(salvage, 6);
  await run(
    "insert into salvage.undone select max(id), min(id), null, null, null, true from salvage.batches where action is null",
  );
  const [oldest] = await column("select to_json(min(created_at)) #>> '{}' from salvage.batches where action is null");

  await expire(system);
  expect(await journalLines(salvage)).toEqual(["update posts 2: title  > Mine", "update posts 3: title  > Young"]);
  const cuts = [...(await readReach(installation.db)).values()].flatMap(({ cutAt }) =>
    cutAt ? Date.parse(cutAt) : [],
  );
  expect(cuts).toEqual([Date.parse(oldest)]);
  expect(await count("undone")).toBe(0);

  await age(salvage, 2);
  await expire(system);
  await keepWithinLimit(system);
  expect(await Promise.all(["changes", "batches", "batch_counts", "journal_hours"].map(count))).toEqual([1, 1, 1, 1]);
  expect(await hoursOutOfStep(salvage)).toEqual([]);
});

test("a batch whose rows are in the bin loses only its changes, and goes once the bin is rid of them", async () => {
  const salvage = await watched();
  const { system, run, count, sql } = salvage;
  await run("update posts set title = 'New' where id = 2; delete from posts where id = 1");
  await run("delete from posts where id = 3");
  await discard(system, post("4"));
  await age(salvage, 8);

  await expire(system);
  expect(await journalLines(salvage)).toEqual([]);
  expect(await binLines(system)).toEqual(["posts 1", "posts 3", "posts 4"]);
  expect(await sql`select from salvage.batches where incomplete and captured_updates is null`).toHaveLength(1);
  expect(
    await sql`select sum(updated)::int as updated, sum(deleted)::int as deleted from salvage.batch_counts`,
  ).toEqual([{ updated: 0, deleted: 4 }]);
  expect(await hoursOutOfStep(salvage)).toEqual([]);

  await purge(system, everything);
  await run(
    "insert into salvage.batches (actor, action, created_at) values ('ada', 'edit', now() - interval '8 days')",
  );
  await expire(system);
  await keepWithinLimit(system);
  expect(await Promise.all(["batches", "batch_counts", "journal_hours"].map(count))).toEqual([0, 0, 0]);
});

test("a batch stays while one of its rows waits in another batch's entry", async () => {
  const salvage = await attach(`create table a (id int primary key); create table b (id int primary key);
    create table ab (a int references a on delete cascade, b int references b on delete cascade, primary key (a, b));
    insert into a values (1); insert into b values (1); insert into ab values (1, 1)`);
  const { system, column } = salvage;
  const { batch } = await discard(system, { resource: "a", keys: ["1"] });
  await discard(system, { resource: "b", keys: ["1"] });
  await restore(system, { selection: { batch } });
  await age(salvage, 8);
  await expire(system);
  expect(
    await column("select b.id from salvage.items i join salvage.batches b on b.id = batch_id where entry_id > 0"),
  ).toEqual([batch]);
});

test("a batch with a change of a held record stays whole, also under a former key or of a related row", async () => {
  const salvage = await watched();
  const { system, run } = salvage;
  await run("update posts set title = 'A' where id in (1, 2)");
  await run("update posts set title = 'B' where id = 3");
  await run("update comments set body = 'C'");
  await run("update posts set id = 10 where id = 1");
  await run("delete from posts where id = 10");
  await hold(system, post("10"), "Court order");
  await age(salvage, 8);

  const before = await journalLines(salvage);
  await expire(system);
  expect(await journalLines(salvage)).toEqual(before.filter((line) => line !== "update posts 3: title  > B"));
  await release(system, post("10"));
  await expire(system);
  expect(await journalLines(salvage)).toEqual([]);
});

test("a batch that is too large for one transaction goes in several, and so do very many", async () => {
  const salvage = await watched(110_000);
  await salvage.run("update posts set title = 'x'");
  await salvage.run(
    "do $$ begin for n in 1..10100 loop update posts set title = 'y' where id = n; commit; end loop; end $$",
  );
  await age(salvage, 8);
  await expire(salvage.system);
  expect(await Promise.all(["changes", "batches", "batch_counts"].map(salvage.count))).toEqual([0, 0, 0]);
  expect(await hoursOutOfStep(salvage)).toEqual([]);
}, 120_000);

test("past the size limit the oldest outside batches go, and no more, and the admins are told", async () => {
  const salvage = await watched(1000);
  const { system, run, column } = salvage;
  await updateRecord(system, "posts", "2", { values: { title: "Mine" } });
  await run("delete from posts where id = 1000");
  await saveJournalLimits(system, { ...defaults, megabytes: 1 });
  const titles = () => column("select distinct after[2] from salvage.changes order by 1");
  const retitle = async (...given: string[]) => {
    for (const title of given) await run(`update posts set title = '${title}'`);
    await age(salvage, 0);
    await keepWithinLimit(system);
  };
  await retitle("1", "2", "3");
  expect((await readJournalSettings(system)).lastCut).toBeUndefined();

  await retitle("4", "5", "6", "7");
  const { bytes, lastCut } = await readJournalSettings(system);
  expect(await titles()).toEqual(["4", "5", "6", "7", "Mine"]);
  expect(bytes).toBeGreaterThan(700_000);
  expect(bytes).toBeLessThanOrEqual(900_000);
  expect(lastCut).toMatchObject({ megabytes: 1 });
  expect(await column("select details->>'batches' from salvage.events where action = 'shortened the journal'")).toEqual(
    ["3"],
  );
  expect(await binLines(system)).toEqual(["posts 1000"]);

  await saveJournalLimits(system, defaults);
  expect((await readJournalSettings(system)).lastCut).toBeUndefined();
});

test("events last for ever unless set otherwise, and then take Salvage's own changes along, but not a held record's", async () => {
  const salvage = await watched();
  const { system, column, sql } = salvage;
  for (const key of ["1", "2"]) await updateRecord(system, "posts", key, { values: { title: "Mine" } });
  await discard(system, post("1"));
  await hold(system, post("1"), "Court order");
  await discard(system, post("3"));
  await discard(system, post("4"));
  await purge(system, { selection: post("4") });
  await migrateQueue(salvage.installation);
  await addEndpoint(system, { url: "https://app.example.com/hook" });
  await updateRecord(system, "posts", "5", { values: { title: "Announced" } });
  await age(salvage, 400);
  const events = () =>
    column(`select concat_ws(' ', action, (select min(first_key) from salvage.event_keys where event_id = e.id))
      from salvage.events e order by id`);
  const before = await events();
  await expire(system);
  expect(await events()).toEqual(before);

  await saveJournalLimits(system, { ...defaults, eventDays: 365, confirmed: true });
  await expire(system);
  expect(await events()).toEqual(["updated 1", "discarded 1", "held 1", "purged 4", "updated 5", "changed settings"]);
  expect(await journalLines(salvage)).toEqual(["update posts 1: title  > Mine"]);
  expect(await column("select distinct key from salvage.event_values order by 1")).toEqual(["1", "5"]);
  expect((await restore(system, { selection: post("3") })).failed).toEqual([]);
  await expect(sql`delete from salvage.events`).rejects.toThrow("cannot be changed");
});

test("tighter limits say what they would drop, and are saved only when that is confirmed", async () => {
  const salvage = await watched(6000);
  const { system, run, column } = salvage;
  await saveJournalLimits(system, { ...defaults, days: 6 });
  await run("update posts set title = 'x'");
  await updateRecord(system, "comments", "1", { values: { body: "Mine" } });
  await age(salvage, 3);
  const lossBy = (limits) => saveJournalLimits(system, { ...defaults, ...limits }).catch(({ details }) => details.loss);

  expect(await lossBy({ days: 2 })).toEqual({ tables: { posts: 6000 }, events: 0, bytes: 0 });
  expect(await lossBy({ eventDays: 2 })).toEqual({ tables: { comments: 1 }, events: 3, bytes: 0 });
  expect((await lossBy({ megabytes: 1 })).bytes).toBeGreaterThan(100_000);
  await expect(saveJournalLimits(system, { ...defaults, days: 0 })).rejects.toMatchObject({ code: "invalid" });
  expect(await readJournalSettings(system)).toMatchObject({ ...defaults, days: 6 });

  await saveJournalLimits(system, { ...defaults, days: 2, confirmed: true });
  expect(
    await column(
      "select details->'journal'->>'days' from salvage.events where action = 'changed settings' order by id",
    ),
  ).toEqual(["6", "2"]);
});
