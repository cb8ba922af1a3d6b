import { expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { keepWithinLimit } from "@/lib/expiry/expire";
import { saveJournalLimits } from "@/lib/settings/journal";
import { salvage as command } from "@/test/command";
import { age } from "@/test/journal";
import { attach } from "@/test/salvage";
import { examine } from "./examine";

test("the doctor shows growth a day, tells of a backlog and the limit, and names a table with the command that leaves it out", async () => {
  const salvage = await attach(
    `create table sessions (id int primary key, hits int); create table posts (id int primary key)`,
  );
  const { system, sql, url } = salvage;
  const problems = async () =>
    (await examine(system)).findings.filter(({ topic }) => topic === "journal").map(({ problem }) => problem);
  await protect(system, { tables: "all", changes: true });
  await sql.unsafe(`insert into sessions select generate_series(1, 4000); update sessions set hits = 1;
    delete from sessions where id <= 400; insert into posts values (1)`);
  expect(await problems()).toEqual([]);
  await sql`update salvage.captured_changes set at = at - interval '6 minutes'`;
  expect(await problems()).toEqual([expect.stringContaining("for over five minutes")]);

  await age(salvage, 4);
  const [sessions, posts] = (await examine(system)).growth;
  expect(posts).toMatchObject({ table: "posts", changes: 1, deletes: 0, binBytes: 0 });
  // The day's share is taken from the start of the first hour.
  expect(sessions.changes / 2000).toBeCloseTo(1, 1);
  expect(sessions.deletes / 100).toBeCloseTo(1, 1);
  expect(await problems()).toEqual([]);

  await saveJournalLimits(system, { days: 7, megabytes: 1, eventDays: null, confirmed: true });
  expect(await problems()).toEqual([
    expect.stringContaining("past its limit of 1.0 MB"),
    expect.stringMatching(/: salvage protect --except sessions$/),
  ]);
  expect((await command(url, ["doctor"])).stdout).toMatch(/GROWTH A DAY.*\nsessions/);
  expect((await command(url, ["protect", "--except", "sessions"])).stdout).toBe("Took the triggers off sessions.\n");
  await keepWithinLimit(system);
  expect(await problems()).toEqual([expect.stringContaining("were dropped before their time")]);

  await protect(system, { tables: ["sessions"], changes: true });
  await sql`update sessions set hits = 2`;
  await sql`update salvage.tables set cut_at = now() - interval '6 hours'`;
  await age(salvage, 0);
  expect((await examine(system)).growth[0].changes / (4 * 3600)).toBeCloseTo(1, 1);
});
