import { readdirSync } from "node:fs";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { checkCredentials } from "@/lib/auth/credentials";
import { bearerOf } from "@/lib/auth/tokens";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { restore } from "@/lib/bin/restore/restore";
import { listRecords } from "@/lib/records/list";
import { currentOf } from "@/lib/runtime/salvage";
import { unseal } from "@/lib/webhooks/seal";
import { everything } from "../bin";
import { attach } from "../salvage";
import { config, dumpOf, noted, password } from "./dumps";

const versions = readdirSync(import.meta.dirname).flatMap((name) => /^(.*)\.sql$/.exec(name)?.[1] ?? []);
const restorable = { "0.1.0": 7, "0.2.0": 10 };
const inEveryDump = ["agents", "customers", "orders", "tickets"];

test.each(versions)("what was stored in %s.sql is migrated, and opens whole", async (version) => {
  const dump = dumpOf(version);
  const { installation, system, column, sql } = await attach(dump, config, { dumped: true });

  const hashes = readMigrationFiles({ migrationsFolder: "db/migrations" }).map(({ hash }) => hash);
  expect(
    await column("select hash from salvage.migrations order by version"),
    "A released migration was edited",
  ).toEqual(hashes);

  const { entries: all } = await listEntries(system);
  const entries = all.filter(({ table }) => inEveryDump.includes(table));
  expect(
    entries.map(({ label, strategy, captured, hold }) => [label, strategy, captured !== null, hold?.reason]).sort(),
  ).toEqual([
    ["Captured", "move", true, undefined],
    ["Flagged by the app", "flag", false, undefined],
    ["Flagged", "flag", false, undefined],
    ["Held", "flag", false, "Court order"],
    ["Moved", "move", false, undefined],
    ["Order 2", "move", true, undefined],
  ]);
  expect(Date.parse(entries[0].dueAt) - Date.parse(entries[0].discardedAt)).toBe(45 * 86_400_000);

  const signIn = { email: "admin@example.com", password };
  expect(await checkCredentials(installation, signIn, {})).toMatchObject({ role: "admin" });
  expect(await bearerOf(installation, noted(dump, "API token"))).toMatchObject({ readOnly: true });
  const [sealed] = await column("select sealed_secret from salvage.endpoints");
  expect(await unseal(installation.db, sealed)).toBe(noted(dump, "webhook's secret"));
  const support = await currentOf(installation, "support@example.com");
  expect((await listRecords(support, "customers")).rows.map(({ key }) => key)).toEqual(["3"]);
  const history = await listActivity(system, { filter: { resource: "customers", record: "3" } });
  expect(history.events.map(({ action }) => action)).toEqual(["updated", "shared"]);
  expect(history.events[0]).toMatchObject({
    batch: null,
    revertible: true,
    differences: [{ field: { name: "name" }, before: { text: "Shared" }, after: { text: "Shared and renamed" } }],
  });

  await sql`delete from tickets where id = 2`;
  expect(await restore(system, everything)).toMatchObject({ restored: restorable[version], failed: [] });
  expect(await column("select count(*) from customers where deleted_at is null")).toEqual(["4"]);
  expect(await column("select o from orders o order by id")).toEqual([
    "(2,3,0.10,null)",
    "(3,3,7.00,)",
    '(9007199254740993,1,10.50,"{""a"": 1,  ""a"": 2}")',
  ]);
  expect(
    await column("select (subject, name, password_hash) from tickets t join agents a on a.id = agent_id order by t.id"),
  ).toEqual(['("Cut by a move",Moved,secret)', '("Cut by a capture",Captured,secret)']);
});
