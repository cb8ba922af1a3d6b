import { all, everyRow, insertInto, query, sql, type Rows, type SQL } from "@/db";
import { capture, item, largeObject, largeObjectUse } from "@/db/handles";
import { refTo, type Ref, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { ofTables, type Item, type ItemColumns } from "./conditions";
import { groupsOf, type Group } from "./groups";
import { holdsObjects, namedObjects, objectColumns, objectsIn } from "./named-objects";
import type { NamedObjects, NamingItems } from "./named-objects";

function wasCopiedIn({ xid, began }: Record<"xid" | "began", SQL>): SQL {
  return sql`${largeObject.xid} = ${xid} and ${largeObject.began} = ${began}`;
}

/** `largeObject` was copied in this transaction. */
export const justCopied = wasCopiedIn({ xid: sql`pg_current_xact_id_if_assigned()`, began: sql`now()` });

/** Copies the large objects of rows that are about to go, before a trigger can unlink them. */
export async function copyObjects(work: Work, resource: Resource, going: (row: Ref) => SQL): Promise<void> {
  const row = refTo(resource);
  for (const column of objectColumns(resource)) {
    await work.run(sql`select salvage.copy_large_objects(
      array(select ${objectsIn(row, column)} from ${row.from} where ${going(row)}), true)`);
  }
}

/** Gives a discard's items the copies that it took. */
export async function keepObjectsOfDiscard(work: Work, resources: Resource[], batchId: string): Promise<void> {
  const items = itemsWithObjects(resources, sql`${item.batchId} = ${batchId}::bigint`);
  if (!items) return;
  await keepCopies(work, namedObjects(await groupsOf(work, items), items), justCopied);
  await dropUnusedCopies(work);
}

/** Gives sorted captures the copies that the triggers took in the same transaction. */
export async function keepObjectsOfCaptures(
  work: Work,
  groups: Group[],
  items: NamingItems & ItemColumns<"batchId">,
  transactions: SQL & Record<"batchId" | "xid" | "began", SQL>,
): Promise<void> {
  const named = namedObjects(groups, items);
  if (!named) return;
  const isTheirs = sql`exists (select from ${items} join ${transactions} on ${transactions.batchId} = ${items.batchId}
    where ${items.id} = ${named.itemId} and ${wasCopiedIn(transactions)})`;
  await keepCopies(work, named, isTheirs);
}

/** Follows a restore or a purge of these groups. A delete from a protected table takes copies too. */
export async function releaseObjects(work: Work, groups: Group[], deletedFrom: Resource[] = []): Promise<void> {
  if (groups.some(holdsObjects) || deletedFrom.some((resource) => objectColumns(resource).length > 0))
    await dropUnusedCopies(work);
}

/** Upkeep: copies the objects of rows that came to the bin without them, as under release 0.1.0, while they still exist. */
export async function tendObjects(work: Work): Promise<void> {
  const uncopied = sql`${item.state} = 'moved'
    and not exists (select from ${largeObjectUse} where ${largeObjectUse.itemId} = ${item.id})`;
  const items = itemsWithObjects(work.catalog.resources, uncopied);
  if (!items) return;
  const named = namedObjects(await groupsOf(work, items), items);
  if (named) await work.run(sql`select salvage.copy_large_objects(array(select ${named.object} from ${named}), false)`);
  await keepCopies(work, named, justCopied);
  await dropUnusedCopies(work);
}

function itemsWithObjects(resources: Resource[], which: SQL): Rows<Item> | null {
  const naming = resources.filter((resource) => objectColumns(resource).length > 0);
  return naming.length > 0 ? everyRow(item, all(ofTables(item, naming), which)).named("naming") : null;
}

async function keepCopies(work: Work, named: NamedObjects | null, isTheirs: SQL): Promise<void> {
  if (!named) return;
  const uses = query`select distinct ${{ itemId: named.itemId, copyId: largeObject.id }}
    from ${named} join ${largeObject} on ${largeObject.object} = ${named.object} where ${isTheirs}`;
  await work.run(insertInto(largeObjectUse, uses));
}

/** A copy that a trigger took has no item until its capture is sorted. */
async function dropUnusedCopies(work: Work): Promise<void> {
  await work.run(sql`
    delete from ${largeObjectUse} where not exists (select from ${item} where ${item.id} = ${largeObjectUse.itemId});
    delete from ${largeObject}
    where not exists (select from ${largeObjectUse} where ${largeObjectUse.copyId} = ${largeObject.id})
      and not exists (select from ${capture} where ${wasCopiedIn(capture)})`);
}
