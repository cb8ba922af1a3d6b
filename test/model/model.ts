import { sql as drizzleSql } from "drizzle-orm";
import { expect } from "vitest";
import { findUser, makeCurrent } from "@/lib/access/current";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { readEntry } from "@/lib/bin/browse/read-entry";
import { discard } from "@/lib/bin/discard/discard";
import { hold, release } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { openInstallation } from "@/lib/runtime/installation";
import { withSettings } from "../database";
import { openAs, type DatabaseRole } from "../roles";
import { flagForms } from "./flags";
import { keptOf, lacking, readCopies, readRows } from "./rows";
import { build } from "./schema";

/** How many steps and closing restores have run. */
export const operations = { count: 0 };

/** Runs `play` on a new database of this world. With `raw` it is protected, and has only real foreign keys. */
export async function inWorld(world, { raw, role }: { raw: boolean; role: DatabaseRole }, play) {
  const schema = build(world, { foreignKeysOnly: raw });
  const salvage = await openAs(role, schema.setup, schema.configWith());
  const databaseUrl = withSettings(salvage.system.installation.databaseUrl, { TimeZone: world.zone });
  const tenant = await salvage.addTenant("One", "1");
  const { user } = await salvage.as("manager", { tenantId: tenant.id });
  const people = {};
  async function start(moved?: Set<string>) {
    await people.installation?.close();
    const installation = await openInstallation({ databaseUrl, config: schema.configWith(moved) });
    const manager = makeCurrent(installation, await findUser(installation, { id: user.id }));
    Object.assign(people, { installation, manager, system: makeCurrent(installation, null) });
  }
  try {
    if (raw) await protect(salvage.superuser, { tables: "all" });
    await start();
    await play({ ...salvage, ...modelOf(salvage.sql, schema, people, start) });
  } finally {
    await people.installation?.close();
    await salvage.close();
  }
}

function modelOf(sql, { tables, keyed, links }, people, start) {
  const moved = new Set<string>();
  const held = new Set<string>();
  const rows = () => readRows(sql, tables, moved);
  const entries = async (current = people.system) => (await listEntries(current, { limit: 1000 })).entries;
  const one = (among, pick: number) => among[pick % among.length];
  const actor = ({ byManager }) => (byManager ? people.manager : people.system);
  const byApp = (statement: string) => sql.unsafe(statement).catch((error) => expect(error.code).toMatch(/^23/));
  const uidsOf = async ({ id }) => {
    const { record, rows: related } = await readEntry(people.system, id, { limit: 1000 });
    return [record, ...related].map(({ values }) => values.find(({ name }) => name === "uid")?.value);
  };
  const lost = (before, after) => {
    const counts = tables.map(({ name }) => {
      const count = (some) => some.filter(({ table }) => table === name).length;
      return [name, count(before) - count(after)];
    });
    return Object.fromEntries(counts.filter(([, count]) => count !== 0));
  };

  /** A dry run's answer is the action's, and it changes nothing. */
  async function asPreviewed(operation, current, request) {
    const before = await rows();
    const plan = await operation(current, { ...request, dryRun: true });
    expect(await rows()).toEqual(before);
    const done = await operation(current, { ...request, confirmed: plan.confirmation });
    const essence = ({ rows, cut, left, failed }) => ({
      rows,
      cut,
      left,
      failed: failed.map(({ record, code }) => [record, code]).sort(),
    });
    expect(essence(done), JSON.stringify([plan.failed, done.failed])).toEqual(essence(plan));
    expect(done.failed.filter(({ code }) => code === "database")).toEqual([]);
    return done;
  }

  async function expectNoDanglingLinks() {
    const dangling = links.map(
      ({ child, column, parent }) => `select '${child}.${column}' from ${child} c where ${column} is not null
        and not exists (select from ${parent} where id = c.${column})
        and exists (select from salvage.items i join salvage.tables t on t.id = i.table_id
          where t.name = '${parent}' and i.key = c.${column}::text and i.state = 'moved')`,
    );
    expect(await sql.unsafe(dangling.join(" union all "))).toEqual([]);
  }

  async function restoreEntry(current, { id }, withParents: boolean) {
    const done = await asPreviewed(restore, current, { selection: { entries: [id] }, withParents });
    await expectNoDanglingLinks();
    return done;
  }

  const steps = {
    async discard(step) {
      const [before, { name }] = [await rows(), one(keyed, step.pick)];
      const matching = () => drizzleSql.raw(`t.id in (${step.keys})`);
      const done = await asPreviewed(discard, actor(step), { resource: name, matching, cascade: step.more });
      const after = await rows();
      const flags = before.some(({ table, hasFlag }) => table === name && hasFlag);
      const measure = (some) => some.filter(({ flagged }) => !(flags && flagged));
      expect(done.rows).toEqual(lost(measure(before), measure(after)));
      const ofOthers = (some) => measure(some).filter(({ shop }) => shop === 2);
      if (step.byManager && people.installation.config.resources[0].tenant)
        expect(lost(ofOthers(before), ofOthers(after))).toEqual({});
      await expectNoDanglingLinks();
    },
    async restore(step) {
      const found = await entries(actor(step));
      if (found.length > 0) await restoreEntry(actor(step), one(found, step.pick), step.more);
    },
    /** Restores one or two related rows, which may be of different entries. The rest stay held and due as they were. */
    async part(step) {
      const before = await entries();
      const trees = await Promise.all((await entries(actor(step))).map(({ id }) => readEntry(actor(step), id)));
      const related = trees.flatMap((tree) => tree.rows.filter(({ state }) => state !== "cut"));
      if (related.length === 0) return;
      const picked = step.keys.slice(0, 2).map((key) => one(related, step.pick * key).id);
      const homes = new Map(await sql`select id::text, entry_id::text from salvage.items`.values());
      await asPreviewed(restore, actor(step), { selection: { rows: picked }, withParents: step.pick % 5 > 0 });
      await expectNoDanglingLinks();
      for (const { id, hold, dueAt } of await entries()) {
        const home = before.find((each) => each.id === homes.get(id));
        if (home)
          expect({ held: Boolean(hold || home.hold), dueAt }).toEqual({ held: Boolean(hold), dueAt: home.dueAt });
      }
      const homeless =
        "select id from salvage.items where entry_id not in (select id from salvage.items where entry_id is null)";
      expect(await sql.unsafe(homeless)).toEqual([]);
    },
    async purge({ pick, more }) {
      const found = await entries();
      if (found.length === 0) return;
      const [before, onHold] = [await rows(), found.filter((entry) => entry.hold)];
      const heldRows = (await Promise.all(onHold.map(uidsOf))).flat().filter(Boolean);
      const done = await asPreviewed(
        purge,
        people.system,
        more ? { days: 0 } : { selection: { entries: [one(found, pick).id] } },
      );
      const after = await rows();
      expect(lacking([...new Set(heldRows)], [...after.map(({ uid }) => uid), ...(await readCopies(sql))])).toEqual([]);
      const flagTables = (some) => some.filter(({ hasFlag, flagged }) => hasFlag && !flagged);
      expect(lost(flagTables(before), flagTables(after))).toEqual({});
      for (const [name, count] of Object.entries(lost(before, after)))
        if (name.startsWith("t")) expect(done.rows[name]).toBeGreaterThanOrEqual(count);
    },
    async hold({ pick }) {
      const entry = one(await entries(), pick);
      if (!entry) return;
      await hold(people.system, { entries: [entry.id] }, "Audit");
      // A flagged row that was later moved shows its values in that other entry.
      const [own] = await uidsOf(entry);
      if (own) held.add(own);
    },
    async release({ pick }) {
      const entry = one(
        (await entries()).filter((each) => each.hold),
        pick,
      );
      if (!entry) return;
      for (const uid of await uidsOf(entry)) held.delete(uid);
      await release(people.system, { entries: [entry.id] });
    },
    async delete({ pick, keys, more }) {
      const own = tables.filter(({ kind }) => kind !== "extra");
      const statement = (at) => `delete from ${one(own, at).name} where id in (${keys});`;
      await byApp(statement(pick) + (more ? statement(pick + 1) : ""));
    },
    truncate: ({ pick }) => sql.unsafe(`truncate ${one(tables, pick).name} cascade`),
    async flag({ pick, keys, more }) {
      const { name, kind } = one(keyed, pick);
      const change = flagForms[kind]?.set(more);
      if (change) await byApp(`update ${name} set ${change} where id in (${keys})`);
    },
    async unflag({ pick, keys }) {
      const { name, kind } = one(keyed, pick);
      const change = flagForms[kind]?.clear;
      if (change) await byApp(`update ${name} set ${change} where id in (${keys})`);
    },
    /** A new row takes the key, or the unique value, of one that may be in the bin. */
    reuse: ({ pick, keys: [key], more }) =>
      byApp(`insert into ${one(keyed, pick).name} (id, shop, code) values (${more ? key : 10 + pick}, 1, ${key - 1})`),
    async migrate({ pick, keys: [key] }) {
      const { name } = one(keyed, pick);
      const [{ at }] =
        await sql`select attname as at from pg_attribute where attrelid = ${name}::regclass and attname like 'at%'`;
      const changes = [
        `rename ${at} to ${at}_`,
        "alter size type bigint",
        "add if not exists added text",
        `drop constraint ${name}_key, add constraint ${name}_key primary key (shop, id)`,
      ];
      await sql.unsafe(`alter table ${name} ${changes[key - 1]}`);
    },
    async reconfigure({ pick }) {
      const { name } = one(keyed, pick);
      if (!moved.delete(name)) moved.add(name);
      await start(moved);
    },
  };

  /** No row that was kept or held is ever gone without a copy. Only a purge may drop the copy of any other. */
  async function withoutLoss(kind: string, act: () => Promise<unknown>) {
    operations.count++;
    const [before, copies] = [await rows(), await readCopies(sql)];
    const needed = kind === "purge" ? keptOf(before, links) : before;
    await act();
    const found = [...(await rows()).map(({ uid }) => uid), ...(await readCopies(sql))];
    expect(lacking([...needed.map(({ uid }) => uid), ...(kind === "purge" ? [] : copies)], found), kind).toEqual([]);
    expect(lacking([...held], found), `held, after ${kind}`).toEqual([]);
  }

  return {
    take: (step) => withoutLoss(step.kind, () => steps[step.kind](step)),
    async restoreAll(order: number[]) {
      for (let turn = 0, found = await entries(); found.length > 0; turn++, found = await entries()) {
        const entry = one(found, one(order, turn));
        await withoutLoss("restore", async () => {
          if ((await restoreEntry(people.system, entry, false)).restored === 1) return;
          expect((await restoreEntry(people.system, entry, true)).failed).toEqual([]);
        });
      }
      for (const { name } of keyed) await sql.unsafe(`alter table ${name} drop if exists added`);
    },
  };
}
