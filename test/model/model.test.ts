import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { databaseRoles } from "../roles";
import { inWorld, operations } from "./model";
import { worlds } from "./schema";

const options = {
  numRuns: Number(process.env.MODEL_RUNS ?? 6),
  seed: Number(process.env.MODEL_SEED ?? 1),
  path: process.env.MODEL_PATH,
  endOnFailure: !process.env.MODEL_SHRINK,
  includeErrorInReport: true,
};
const timeout = 120_000 + options.numRuns * 30_000;

const stepsOf = (kinds: string[], maxLength: number) =>
  fc.array(
    fc.record({
      kind: fc.constantFrom(...kinds),
      pick: fc.nat(1000),
      keys: fc.subarray([1, 2, 3, 4], { minLength: 1, maxLength: 3 }),
      more: fc.boolean(),
      byManager: fc.boolean(),
    }),
    { minLength: maxLength / 2, maxLength },
  );
const orders = fc.array(fc.nat(1000), { minLength: 5, maxLength: 5 });

const largeObjects = "select (oid, lo_get(oid)) from pg_largeobject_metadata order by oid";

afterAll(() => {
  if (process.env.MODEL_RUNS) console.log(`${operations.count} operations`);
});

test.each([
  ["discards", ["discard", "discard", "discard", "restore", "part", "part", "flag", "migrate"]],
  [
    "discards, raw deletes and truncates",
    ["discard", "discard", "delete", "delete", "truncate", "restore", "part", "part", "migrate"],
  ],
])(
  "after any %s, whole and partial restores in any order leave the tables as they began",
  async (_, kinds) => {
    const roles = fc.constantFrom(...databaseRoles.slice(0, 2));
    const property = fc.asyncProperty(worlds, roles, stepsOf(kinds, 8), orders, (world, role, steps, order) =>
      inWorld(world, { raw: kinds.includes("delete"), role }, async (model) => {
        const contents = async () => [await model.checksums(), await model.column(largeObjects)];
        const before = await contents();
        for (const step of steps) await model.take(step);
        await model.restoreAll(order);
        expect(await contents()).toEqual(before);
        expect(await model.column("select count(*) from salvage.items")).toEqual(["0"]);
      }),
    );
    await fc.assert(property, options);
  },
  timeout,
);

const anything = [
  "discard",
  "discard",
  "discard",
  "restore",
  "restore",
  "part",
  "part",
  "purge",
  "purge",
  "hold",
  "hold",
  "release",
];
const byTheApp = ["flag", "unflag", "reuse", "migrate", "reconfigure"];

test.each([
  ["", [...anything, ...byTheApp]],
  [", raw deletes too", [...anything, ...byTheApp, "delete", "delete", "truncate"]],
])(
  "no kept or held row is ever gone without a copy, and a dry run's answer is the action's, whatever happens%s",
  async (_, kinds) => {
    const property = fc.asyncProperty(
      worlds,
      fc.constantFrom(...databaseRoles),
      stepsOf(kinds, 16),
      (world, role, steps) =>
        inWorld(world, { raw: kinds.includes("delete"), role }, async (model) => {
          for (const step of steps) await model.take(step);
        }),
    );
    await fc.assert(property, options);
  },
  timeout,
);
