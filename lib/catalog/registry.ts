import { eq, inArray } from "drizzle-orm";
import type { PgUpdateSetSource } from "drizzle-orm/pg-core";
import { aliased, assignments, insertInto, jsonb, query, sql, type SQL } from "@/db";
import { rows, type Transaction } from "@/db/client";
import { knownTable } from "@/db/handles";
import { tables, type Swap } from "@/db/schema";
import { structureOf } from "./last-seen";
import { findPredecessors } from "./swaps";
import type { Registered, Resource } from "./types";

export function readRegistry(tx: Transaction): Promise<Registered[]> {
  const { id, name, lastSeen, swap, settings, relation, renamedAt } = tables;
  const isRecent = sql`${renamedAt} > now() - interval '1 hour'`;
  const formerName = sql<string | null>`case when ${isRecent} then ${tables.formerName} end`;
  const oid = sql<number | null>`${relation}::oid`;
  return tx.select({ id, oid, name, formerName, lastSeen, swap, settings }).from(tables).orderBy(id);
}

type Knowledge = Pick<
  PgUpdateSetSource<typeof tables>,
  "lastSeen" | "behind" | "swap" | "settings" | ("protect" | "protectChanges" | "excepted" | "watch" | "cutAt")
>;

/** Stores what is known of some tables. `identify` alone says which table has which id. */
export async function updateRegistry(tx: Transaction, values: Knowledge, where: SQL | undefined): Promise<void> {
  await tx.update(tables).set(values).where(where);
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
  const dropped = known.filter((table) => table.oid !== null && !inUse.has(table)).map(({ id }) => id);
  const moved = resources.filter(
    (each) => assigned.get(each)?.oid !== each.oid || assigned.get(each)?.name !== each.name,
  );
  if (dropped.length + moved.length === 0) return known;
  const gone = { relation: null, formerName: tables.name, renamedAt: sql`now()` };
  await tx.update(tables).set(gone).where(inArray(tables.id, dropped));
  await save(tx, moved);

  for (const [resource, table] of predecessors) {
    const retired = resources.find(({ oid }) => oid === table.oid);
    const swap: Swap = { successorId: leftTo(resource)?.id ?? null, retiredId: retired?.id ?? null, pending: true };
    if (swap.successorId === null && swap.retiredId === null) continue;
    await updateRegistry(tx, { swap }, eq(tables.id, table.id));
  }
  return readRegistry(tx);
}

async function save(tx: Transaction, resources: Resource[]): Promise<void> {
  const given = resources.map((each) => ({ id: each.id, oid: each.oid, name: each.name, seen: structureOf(each) }));
  const id = sql`coalesce(nullif(given.id, 0), nextval('salvage.tables_id_seq'))`;
  const wanted = query`select ${{ id, relation: sql`given.oid`, name: sql`given.name`, lastSeen: sql`given.seen` }}
    from jsonb_to_recordset(${jsonb(given)}) given(id int, oid oid, name text, seen jsonb)`;
  const excluded = aliased(knownTable, "excluded");
  const formerName = sql`case when ${knownTable.relation} = ${excluded.relation} then ${knownTable.name} end`;
  const renamed = { relation: excluded.relation, name: excluded.name, renamedAt: sql`now()`, formerName };
  const statement = query`${insertInto(knownTable, wanted)}
    on conflict ((${knownTable.id})) do update set ${assignments(knownTable, renamed)}
    returning ${{ id: knownTable.id, oid: sql<number>`${knownTable.relation}::oid` }}`;
  const saved = await rows(tx, statement);
  const ids = new Map(saved.map(({ id, oid }) => [oid, id]));
  for (const resource of resources) resource.id = ids.get(resource.oid) ?? resource.id;
}
