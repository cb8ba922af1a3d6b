import { expect, test } from "vitest";
import { examine } from "@/lib/doctor/examine";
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
