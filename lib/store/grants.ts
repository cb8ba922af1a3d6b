import { all, deleteFrom, integer, query, sql, updateIn, type Assigned, type SQL } from "@/db";
import { grant, item } from "@/db/handles";
import { grants } from "@/db/schema";
import { recordInInbox } from "@/lib/access/grants";
import { rowExists, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import type { RecordKeys } from "@/lib/journal/events";
import { isRecord, ofLatestCopy, ofTable, sameRecord, type Item, type ItemColumns, type Keyed } from "./conditions";

// The grants of a record go to the bin with its copy, and come back with it. Meanwhile its key is free for another.

type NewPlace = Assigned<Pick<typeof grants.$inferSelect, "tableId" | "key" | "itemId">>;
type Items<Name extends keyof Item> = SQL & Keyed & ItemColumns<Name>;

const inForce = sql`${grant.itemId} is null`;
const ofLostCopy = sql`(${grant.itemId} is not null
  and not exists (select from ${item} where ${item.id} = ${grant.itemId}))`;

/** Granting again to the same user or team changes their access. */
export async function addGrant({ tx }: Work, values: typeof grants.$inferInsert): Promise<void> {
  const target = [grants.tableId, grants.key, grants.userId, grants.teamId, grants.itemId];
  const set = { access: values.access };
  await tx.insert(grants).values(values).onConflictDoUpdate({ target, set });
}

/** Says whether the user or team had one. */
export async function removeGrant(work: Work, resource: Resource, key: string, grantee: string): Promise<boolean> {
  const theirs = sql`${grantee}::uuid in (${grant.userId}, ${grant.teamId})`;
  return (await deleteGrants(work, all(isRecord(grant, resource, sql`${key}`), inForce, theirs))) > 0;
}

/** `which` is a condition over `grant`, and the rows of `from`. */
export function updateGrants(work: Work, values: NewPlace, which: SQL, from?: SQL): Promise<number> {
  return work.run(updateIn(grant, values, which, from));
}

export function deleteGrants(work: Work, which: SQL): Promise<number> {
  return work.run(deleteFrom(grant, which));
}

/** Follows a discard that moved these records. */
export async function parkGrantsOfDiscard(work: Work, records: RecordKeys): Promise<void> {
  const moved = records.named("moved");
  // A grant whose own record waits among the captures is not this record's.
  const waits = recordInInbox(sql`select ${moved.tableId} from ${moved}`);
  const isTheirs = all(sameRecord(grant, moved), inForce, sql`not ${waits}`);
  await updateGrants(work, { itemId: ofLatestCopy(grant, "id") }, isTheirs, moved);
}

/** Of several rows that were deleted under one key, the first is the one that was shared. */
export async function parkGrantsOfCaptures(
  work: Work,
  items: Items<"id" | "state" | "discardedAt" | "moment">,
): Promise<void> {
  const first = query`select distinct on (${grant.id}) ${{ grantId: grant.id, itemId: items.id }}
    from ${grant} join ${items} on ${sameRecord(grant, items)} where ${inForce} and ${items.state} = 'moved'
    order by ${grant.id}, ${items.discardedAt}, ${items.moment}, ${items.id}`.named("first");
  await updateGrants(work, { itemId: first.itemId }, sql`${grant.id} = ${first.grantId}`, first);
}

/** Follows a restore. Any other grant on a returning key was of a record that has had the key meanwhile, and is gone. */
export async function returnGrants(work: Work, copies: Items<"id">, returned: SQL): Promise<void> {
  const others = deleteFrom(grant, all(returned, sameRecord(grant, copies), inForce), copies);
  const isParked = sql`${returned} and ${grant.itemId} = ${copies.id} and ${copies.key} is not null`;
  const own = updateIn(grant, { itemId: sql`null`, tableId: copies.tableId, key: copies.key }, isParked, copies);
  await work.run(sql`${others}; ${own}`);
}

/** Follows a purge: drops the grants that lay with its copies, and those on the rows that it deleted from their tables. */
export async function dropPurgedGrants(work: Work, purged: SQL & Keyed, wasInTable: SQL): Promise<void> {
  await work.run(sql`with parked as (delete from ${grant} where ${ofLostCopy})
    delete from ${grant} using ${purged} where ${sameRecord(grant, purged)} and ${inForce} and ${wasInTable}`);
}

/** Drops the grants of records that are gone without a copy, as after a delete from an unprotected table. */
export async function dropStaleGrants(work: Work, resource: Resource): Promise<void> {
  // The CASE keeps the cast of a key away from other tables' grants.
  const stale = sql`case when ${ofTable(grant, resource)} and ${inForce}
    then not ${rowExists(resource, grant.key)} and not ${recordInInbox(integer(resource.id))} else ${ofLostCopy} end`;
  await deleteGrants(work, all(ofTable(grant, resource), stale));
}
