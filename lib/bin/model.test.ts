import fc from "fast-check";
import { expect, test } from "vitest";
import { protect } from "@/lib/protect/protect";
import { build, worlds } from "@/test/random-schema";
import { open } from "@/test/salvage";
import { discard } from "./discard";
import { listEntries } from "./list";
import { purge } from "./purge";
import { restore } from "./restore";

const options = {
  numRuns: Number(process.env.MODEL_RUNS ?? 8),
  seed: Number(process.env.MODEL_SEED ?? 1),
  endOnFailure: !process.env.MODEL_SHRINK,
  includeErrorInReport: true,
};
const timeout = 120_000 + options.numRuns * 10_000;

const stepsOf = (...kinds: string[]) =>
  fc.array(
    fc.record({
      kind: fc.constantFrom(...kinds),
      pick: fc.nat(1000),
      keys: fc.subarray(["1", "2", "3", "4"], { minLength: 1, maxLength: 3 }),
      more: fc.boolean(),
    }),
    { minLength: 3, maxLength: 8 },
  );
const orders = fc.array(fc.nat(1000), { minLength: 5, maxLength: 5 });

test.each([
  ["discards", ["discard", "discard", "discard", "restore"]],
  ["discards, raw deletes and truncates", ["discard", "discard", "delete", "delete", "truncate", "restore"]],
])(
  "after any %s, restores in any order leave the tables as they began",
  async (_, kinds) => {
    const property = fc.asyncProperty(worlds, stepsOf(...kinds), orders, (world, steps, order) =>
      inWorld(world, kinds.includes("delete"), async (model) => {
        const before = await model.checksums();
        for (const step of steps) await model[step.kind](step);
        await model.restoreAll(order);
        expect(await model.checksums()).toEqual(before);
        expect(await model.column("select count(*) from salvage.items")).toEqual(["0"]);
      }),
    );
    await fc.assert(property, options);
  },
  timeout,
);

test(
  "a purge does what its plan says, and never takes a kept row that has a discard column",
  async () => {
    const property = fc.asyncProperty(worlds, stepsOf("discard", "discard", "purge", "restore"), (world, steps) =>
      inWorld(world, false, async (model) => {
        for (const step of steps) await model[step.kind](step);
      }),
    );
    await fc.assert(property, options);
  },
  timeout,
);

async function inWorld(world, raw: boolean, run) {
  const schema = build(world, { foreignKeysOnly: raw });
  const salvage = await open(schema.setup, schema.config);
  try {
    if (raw) await protect(salvage.system, { tables: "all" });
    await run({ ...salvage, ...modelOf(salvage, schema) });
  } finally {
    await salvage.close();
  }
}

function modelOf({ system, sql, column }, { tables, keyed, links }) {
  const isKept = { flag: "deleted_at is null", boolean: "gone is not true" };
  const count = async (condition) => {
    const counts = await column(
      tables.map((table) => `select count(*) from ${table.name} where ${condition(table)}`).join(" union all "),
    );
    return counts.map(Number);
  };
  const lost = (before, after) =>
    Object.fromEntries(
      tables.map(({ name }, index) => [name, before[index] - after[index]]).filter(([, rows]) => rows !== 0),
    );
  const [present, kept] = [() => count(() => "true"), () => count(({ kind }) => isKept[kind] ?? "true")];
  const entries = async () => (await listEntries(system, { limit: 1000 })).entries;

  /** Runs the preview and then the action, and holds the one to the other. */
  async function asPreviewed(operation, request) {
    const plan = await operation(system, { ...request, dryRun: true });
    const done = await operation(system, { ...request, confirmed: plan.confirmation });
    const essence = ({ rows, cut, left, failed }) => ({
      rows,
      cut,
      left,
      failed: failed.map(({ record, code }) => [record, code]).sort(),
    });
    expect(essence(done)).toEqual(essence(plan));
    expect(done.failed.filter(({ code }) => code === "database")).toEqual([]);
    return done;
  }

  async function expectNoDanglingLinks() {
    const dangling = links.map(
      ({ child, column: link, parent }) => `select '${child}.${link}' from ${child} c where ${link} is not null
        and exists (select from salvage.items i join salvage.tables t on t.id = i.table_id
          where t.name = '${parent}' and i.key = c.${link}::text and i.state = 'moved')`,
    );
    expect(await column(dangling.join(" union all "))).toEqual([]);
  }

  async function restoreEntry({ id }, withParents) {
    const done = await asPreviewed(restore, { selection: { entries: [id] }, withParents });
    await expectNoDanglingLinks();
    return done;
  }

  return {
    async discard({ pick, keys, more }) {
      const { name, kind } = keyed[pick % keyed.length];
      const measure = kind === "move" ? present : kept;
      const before = await measure();
      const done = await asPreviewed(discard, { resource: name, keys, cascade: more });
      expect(done.rows).toEqual(lost(before, await measure()));
      await expectNoDanglingLinks();
    },
    async restore({ pick, more }) {
      const found = await entries();
      if (found.length > 0) await restoreEntry(found[pick % found.length], more);
    },
    async purge({ pick, more }) {
      const ids = (await entries()).map(({ id }) => id);
      const flagTables = () => count(({ kind }) => isKept[kind] ?? "false");
      const [before, keptBefore] = [await present(), await flagTables()];
      const done = await asPreviewed(purge, {
        selection: { entries: more ? ids : ids.slice(pick % ids.length).slice(0, 1) },
      });
      expect(await flagTables()).toEqual(keptBefore);
      for (const [name, rows] of Object.entries(lost(before, await present())))
        expect(done.rows[name]).toBeGreaterThanOrEqual(rows);
    },
    async delete({ pick, keys, more }) {
      const statement = (at) => `delete from ${tables[at % tables.length].name} where id in (${keys});`;
      await sql
        .unsafe(statement(pick) + (more ? statement(pick + 1) : ""))
        .catch((error) => expect(error.code).toBe("23503"));
    },
    truncate: ({ pick }) => sql.unsafe(`truncate ${tables[pick % tables.length].name} cascade`),
    async restoreAll(order) {
      for (let turn = 0, found = await entries(); found.length > 0; turn++, found = await entries()) {
        const entry = found[order[turn % order.length] % found.length];
        if ((await restoreEntry(entry, false)).restored === 1) continue;
        expect((await restoreEntry(entry, true)).failed).toEqual([]);
      }
    },
  };
}
