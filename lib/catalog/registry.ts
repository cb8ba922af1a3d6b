import { sql } from "drizzle-orm";
import { rows, type Transaction } from "@/db/client";
import type { LastSeen, Swap } from "@/db/schema";
import { jsonb, textArray } from "@/db/sql";
import { structureOf } from "./last-seen";
import { findPredecessors } from "./swaps";
import type { Resource } from "./types";

export interface Registered {
  id: number;
  /** Null once the table is known to be gone. */
  oid: number | null;
  name: string;
  /** The name that it gave up within the last hour, by a rename or a drop. */
  formerName: string | null;
  lastSeen: LastSeen;
  swap: Swap | null;
}

export function readRegistry(tx: Transaction): Promise<Registered[]> {
  return rows<Registered>(
    tx,
    sql`select id, relation::oid as oid, name, last_seen as "lastSeen", swap,
        case when renamed_at > now() - interval '1 hour' then former_name end as "formerName"
      from salvage.tables order by id`,
  );
}

/**
 * Gives each resource its lasting id, and gives the whole registry. It stores only which table has which id, and no
 * config bears on that. What else has changed is left for upkeep, which compares the catalog with `lastSeen`.
 */
export async function identify(tx: Transaction, resources: Resource[]): Promise<Registered[]> {
  const known = await readRegistry(tx);
  const byOid = new Map(known.map((table) => [table.oid, table]));
  const predecessors = await findPredecessors(tx, resources, known);
  const succeeded = new Map([...predecessors].map(([resource, table]) => [table, resource]));

  /** The id that a table's oid had, unless that id has gone to a successor. */
  const leftTo = (resource: Resource): Registered | undefined => {
    const own = byOid.get(resource.oid);
    return own && !succeeded.has(own) ? own : undefined;
  };
  const assigned = new Map<Resource, Registered>();
  for (const resource of resources) {
    const own = byOid.get(resource.oid);
    const successor = own && succeeded.get(own);
    // A table that was swapped out takes the id that its successor no longer needs.
    const table = predecessors.get(resource) ?? (successor ? leftTo(successor) : own);
    if (table) assigned.set(resource, table);
    resource.id = table?.id ?? 0;
  }

  const inUse = new Set(assigned.values());
  const dropped = known.filter((table) => table.oid !== null && !inUse.has(table));
  const moved = resources.filter(
    (each) => assigned.get(each)?.oid !== each.oid || assigned.get(each)?.name !== each.name,
  );
  if (dropped.length + moved.length === 0) return known;
  await tx.execute(sql`update salvage.tables set relation = null, former_name = name, renamed_at = now()
    where id = any(${textArray(dropped.map(({ id }) => String(id)))}::int[])`);
  await save(tx, moved);

  for (const [resource, table] of predecessors) {
    const retired = resources.find(({ oid }) => oid === table.oid);
    const swap: Swap = { successorId: leftTo(resource)?.id ?? null, retiredId: retired?.id ?? null, pending: true };
    if (swap.successorId === null && swap.retiredId === null) continue;
    await tx.execute(sql`update salvage.tables set swap = ${jsonb(swap)} where id = ${table.id}`);
  }
  return readRegistry(tx);
}

async function save(tx: Transaction, resources: Resource[]): Promise<void> {
  const tables = resources.map((each) => ({ id: each.id, oid: each.oid, name: each.name, seen: structureOf(each) }));
  const saved = await rows<{ id: number; oid: number }>(
    tx,
    sql`insert into salvage.tables as was (id, relation, name, last_seen)
      select coalesce(nullif(id, 0), nextval('salvage.tables_id_seq')), oid, name, seen
      from jsonb_to_recordset(${jsonb(tables)}) t(id int, oid oid, name text, seen jsonb)
      on conflict (id) do update set relation = excluded.relation, name = excluded.name, renamed_at = now(),
        former_name = case when was.relation = excluded.relation then was.name end
      returning id, relation::oid as oid`,
  );
  const ids = new Map(saved.map(({ id, oid }) => [oid, id]));
  for (const resource of resources) resource.id = ids.get(resource.oid) ?? resource.id;
}
