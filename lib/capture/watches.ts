import { isDeepStrictEqual } from "node:util";
import { isAmong, isoText, jsonb, query, sql } from "@/db";
import { rows, type Executor, type Transaction } from "@/db/client";
import { knownTable } from "@/db/handles";
import type { Watch } from "@/db/schema";
import { updateRegistry } from "@/lib/catalog/registry";
import { catchesChanges, changeTriggers, readParts, type Part } from "./coverage";

/** What the journal can answer for, of one table. */
export interface Reach {
  /** Its inserts and updates have been caught without a break since then. Null if they are not caught now. */
  watchedSince: string | null;
  /** Some of its outside changes up to then were dropped. */
  cutAt: string | null;
}

/** By table id. It looks at the triggers themselves, which someone may have switched off since they were last seen. */
export async function readReach(executor: Executor): Promise<Map<number, Reach>> {
  const found = await lookAtWatches(executor);
  return new Map(found.map(({ id, now, cutAt }) => [id, { watchedSince: now?.since ?? null, cutAt }]));
}

/** Stores since when each table has been watched. */
export async function noteWatches(tx: Transaction): Promise<void> {
  const changed = (await lookAtWatches(tx)).filter(({ watch, now }) => !isDeepStrictEqual(watch, now));
  if (changed.length === 0) return;
  const watches = jsonb(Object.fromEntries(changed.map(({ id, now }) => [id, now ?? undefined])));
  const ids = changed.map(({ id }) => id);
  await updateRegistry(tx, { watch: sql`${watches} -> ${knownTable.id}::text` }, isAmong(knownTable.id, ids));
}

type Seen = { id: number; cutAt: string | null; watch: Watch | null; now: Watch | null };

async function lookAtWatches(executor: Executor): Promise<Seen[]> {
  const parts = await readParts(executor);
  const { id, watch } = knownTable;
  const times = { cutAt: isoText(knownTable.cutAt), at: isoText(sql`statement_timestamp()`) };
  const oid = sql<number>`${knownTable.relation}::oid`;
  const known = await rows(executor, query`select ${{ id, oid, watch, ...times }} from ${knownTable}`);
  return known.map(({ oid, at, ...table }) => ({ ...table, now: watchNow(parts.get(oid) ?? [], table.watch, at) }));
}

/** A new partition is no break, or a table that gains one each day could never be rewound. */
function watchNow(parts: Part[], was: Watch | null, at: string): Watch | null {
  const [root] = parts;
  const bearing = parts.filter((part) => changeTriggers(part).length > 0 || was?.seals[part.oid]);
  if (!root || !catchesChanges(root) || !bearing.every(catchesChanges)) return null;
  const sealOf = (part: Part): string => String(changeTriggers(part).map(({ version }) => version));
  const seals = Object.fromEntries(bearing.map((part) => [part.oid, sealOf(part)]));
  const unbroken = was?.seals[root.oid] && bearing.every(({ oid }) => (was.seals[oid] ?? seals[oid]) === seals[oid]);
  return { since: unbroken ? was.since : at, seals };
}
