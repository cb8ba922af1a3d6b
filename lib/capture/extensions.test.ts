import { expect, test } from "vitest";
import { examine } from "@/lib/doctor/examine";
import { salvage as command } from "@/test/command";
import { attach } from "@/test/salvage";
import { protect } from "./protect";

test("an extension's table gets no advice, and is protected only by name", async () => {
  const salvage = await attach(`create extension citext;
    create table notes (id int primary key); create table reference_systems (code int)`);
  await salvage.sql`alter extension citext add table reference_systems`;
  expect(await protect(salvage.system, { tables: "all" })).toMatchObject({ tables: ["notes"], failed: [] });
  expect(JSON.stringify((await examine(salvage.system)).findings)).not.toContain("reference_systems");
  expect((await protect(salvage.system, { tables: ["reference_systems"] })).tables).toEqual(["reference_systems"]);
});

test("the commands do not advise protect --all for an extension's table, which it would skip", async () => {
  const { url, sql, system } = await attach("create extension citext; create table reference_systems (code int)");
  await sql`alter extension citext add table reference_systems`;
  await protect(system, { tables: "all", changes: true });
  expect((await command(url, ["changes"])).stdout).toBe("No batch matches.\n");
  expect((await command(url, ["changes", "--table", "reference_systems"])).stdout).toContain("are not recorded");
});
