import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { integer, unionAll } from "@/db/sql";
import { read, type Work } from "@/lib/access/door";
import { discarded } from "@/lib/access/scopes";
import { keyIn, keyText } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import { readSetting, writeSetting } from "@/lib/config/settings";
import type { Current } from "@/lib/context/current";
import { nudge } from "@/lib/jobs/queue";
import { collect, collectSome } from "./capture/collect";
import { flagResources, hasFlaggedItem, refreshTable, takeIn } from "./reconcile/items";
import { markOf } from "./stored";

/**
 * Brings the bin fully in line with the captured deletes and the discard columns, a table at a time. It changes none of the owner's rows,
 * so read-only mode allows it.
 */
export async function reconcile(current: Current): Promise<void> {
  await collectAll(current);
  const ids = await read(current, "bin.read", async (work) => flagResources(work).map(({ id }) => id));
  for (const id of ids) {
    await patiently(current, async (work) => {
      const resource = flagResources(work).find((each) => each.id === id);
      if (!resource) return;
      await work.tx.execute(sql`select pg_advisory_xact_lock(${lockOf(resource)})`);
      await reconcileTable(work, resource);
    });
  }
  const { db } = current.installation;
  if ((await readSetting(db, "bin")).catchingUp) await writeSetting(db, "bin", { catchingUp: false });
}

/** Remembers that a page found the bin `behind`, since the next one sees only rows that are in already, and asks for the job. */
export async function isCatchingUp({ tx }: Work, behind: boolean): Promise<boolean> {
  const { catchingUp } = await readSetting(tx, "bin");
  if (behind && !catchingUp) await writeSetting(tx, "bin", { catchingUp: true });
  if (behind || catchingUp) await nudge(tx, "reconcile");
  return behind || catchingUp;
}

export async function collectAll(current: Current): Promise<void> {
  while (await patiently(current, collect));
}

/** Waits for another process that is doing the same, however long it takes. */
function patiently<T>(current: Current, task: (work: Work) => Promise<T>): Promise<T> {
  return read(current, "bin.read", async (work) => {
    await work.tx.execute(sql`set local lock_timeout = 0`);
    return task(work);
  });
}

const rowsToCompare = 4000;
const newestToProbe = 20;
const mostToTakeIn = 1000;

/**
 * As much of `reconcile` as a page can wait for. A table with few flagged rows is compared whole; of one with
 * many, only the newest are looked at, and it is named as `unverified`. It is `behind` when rows remain for a job.
 */
export async function catchUp(work: Work): Promise<{ behind: boolean; unverified: Set<string> }> {
  const resources = flagResources(work);
  const unverified = new Set<string>();
  let remaining = await collectSome(work);
  if (resources.length === 0) return { behind: remaining, unverified };
  const limit = Math.max(50, Math.ceil(rowsToCompare / resources.length));
  const probed = await rows<{ id: number; few: boolean; differs: boolean; behind: boolean }>(
    work.tx,
    sql`select p.*, t.behind from (${unionAll(resources.map((resource) => probe(resource, limit)))}) p
      join salvage.tables t using (id) where differs or not few`,
  );

  for (const { id, few, differs, behind } of probed) {
    const resource = work.catalog.byId.get(id) as Resource;
    if (!few) unverified.add(resource.name);
    remaining ||= behind && !few;
    if (!differs) continue;
    const { free } = await oneRow<{ free: boolean }>(
      work.tx,
      sql`select pg_try_advisory_xact_lock(${lockOf(resource)}) as free`,
    );
    if (!free) remaining = true;
    else if (few) await reconcileTable(work, resource);
    else {
      const newest = (ref: Ref): SQL => keyIn(ref, newestKeys(resource, mostToTakeIn));
      await takeIn(work, resource, newest);
      const beyond = sql`select from (${newestKeys(resource, mostToTakeIn + newestToProbe)}) n where not ${hasFlaggedItem(resource, sql`n.key`)} limit 1`;
      if ((await rows(work.tx, beyond)).length === 0) continue;
      remaining = true;
      await setBehind(work, resource, true);
    }
  }
  return { behind: remaining, unverified };
}

async function reconcileTable(work: Work, resource: Resource): Promise<void> {
  await refreshTable(work, resource);
  await takeIn(work, resource);
  await setBehind(work, resource, false);
}

async function setBehind({ tx }: Work, { id }: Resource, behind: boolean): Promise<void> {
  await tx.execute(sql`update salvage.tables set behind = ${behind} where id = ${id} and behind <> ${behind}`);
}

function lockOf(resource: Resource): SQL {
  return sql`hashtext('salvage.reconcile'), ${integer(resource.id)}`;
}

function probe(resource: Resource, limit: number): SQL {
  const ref = refTo(resource, "f");
  const column = resource.discardColumn as Column;
  const most = integer(limit);
  const digest = (flagged: SQL): SQL => sql`(select count(*),
    sum(hashtext(key) # coalesce(timestamp_hash(mark at time zone 'UTC'), 0)) from (${flagged} limit ${most} + 1) r)`;
  return sql`
    select ${integer(resource.id)} as id, few, case when few then (t.count, t.sum) is distinct from (b.count, b.sum)
      else exists (select from (${newestKeys(resource, newestToProbe)}) n where not ${hasFlaggedItem(resource, sql`n.key`)})
    end as differs
    from ${digest(sql`select ${keyText(ref)} as key, ${markOf(column, ref.column(column))} as mark from ${ref.from} where ${discarded(ref)}`)} t,
      ${digest(sql`select key, mark from salvage.items where table_id = ${integer(resource.id)} and state = 'flagged'`)} b,
      lateral (select t.count <= ${most} as few) size`;
}

function newestKeys(resource: Resource, count: number): SQL {
  const ref = refTo(resource, "newest");
  const column = resource.discardColumn as Column;
  const order = column.kind === "boolean" ? sql`` : sql`order by ${ref.column(column)} desc`;
  return sql`select ${keyText(ref)} as key from ${ref.from} where ${discarded(ref)} ${order} limit ${integer(count)}`;
}
