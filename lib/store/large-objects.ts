import { sql, type SQL } from "drizzle-orm";
import { integer, list } from "@/db/sql";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import type { Work } from "@/lib/door/work";
import { groupsOf, type Group } from "./groups";
import { holdsObjects, namedObjects, objectColumns, objectsIn } from "./named-objects";

/** The copy `o` was taken in this transaction. */
export const justCopied = sql`o.xid = pg_current_xact_id_if_assigned() and o.began = now()`;

/** Copies the large objects of rows that are about to go, before a trigger can unlink them. */
export async function copyObjects(work: Work, resource: Resource, going: (row: Ref) => SQL): Promise<void> {
  const ref = refTo(resource, "c");
  for (const column of objectColumns(resource)) {
    await work.tx.execute(
      sql`select salvage.copy_large_objects(array(select ${objectsIn(ref, column)} from ${ref.from} where ${going(ref)}), true)`,
    );
  }
}

/** Gives a discard's items the copies that it took. */
export async function keepObjectsOfDiscard(work: Work, resources: Resource[], batch: string): Promise<void> {
  const items = itemsWithObjects(resources, sql`batch_id = ${batch}::text::bigint`);
  if (!items) return;
  await keepCopies(work, namedObjects(await groupsOf(work, items), items), justCopied);
  await dropUnusedCopies(work);
}

/** Gives sorted captures the copies that the triggers took. `transactions` has the `xid` and `began` of each `batch`. */
export async function keepObjectsOfCaptures(work: Work, groups: Group[], items: SQL, transactions: SQL): Promise<void> {
  const named = namedObjects(groups, items);
  if (!named) return;
  const withTransaction = sql`select n.*, x.xid, x.began
    from (${named}) n join ${items} i on i.id = n.item join ${transactions} x using (batch)`;
  await keepCopies(work, withTransaction, sql`o.xid = named.xid and o.began = named.began`);
}

/** Follows a restore or a purge of these groups. A delete from a protected table takes copies too. */
export async function releaseObjects(work: Work, groups: Group[], deletedFrom: Resource[] = []): Promise<void> {
  if (groups.some(holdsObjects) || deletedFrom.some((resource) => objectColumns(resource).length > 0))
    await dropUnusedCopies(work);
}

/** Upkeep: copies the objects of rows that came to the bin without them, as under release 0.1.0, while they still exist. */
export async function tendObjects(work: Work): Promise<void> {
  const uncopied = sql`state = 'moved' and not exists (select from salvage.large_object_uses where item_id = i.id)`;
  const items = itemsWithObjects(work.catalog.resources, uncopied);
  if (!items) return;
  const named = namedObjects(await groupsOf(work, items), items);
  if (named) {
    await work.tx.execute(sql`select salvage.copy_large_objects(array(select object from (${named}) n), false)`);
    await keepCopies(work, named, justCopied);
  }
  await dropUnusedCopies(work);
}

function itemsWithObjects(resources: Resource[], condition: SQL): SQL | null {
  const ids = resources.filter((resource) => objectColumns(resource).length > 0).map(({ id }) => integer(id));
  if (ids.length === 0) return null;
  return sql`(select * from salvage.items i where table_id in (${list(ids)}) and ${condition})`;
}

async function keepCopies({ tx }: Work, named: SQL | null, isTheirs: SQL): Promise<void> {
  if (!named) return;
  await tx.execute(sql`insert into salvage.large_object_uses (item_id, copy_id)
    select distinct named.item, o.id from (${named}) named
    join salvage.large_objects o on o.object = named.object and ${isTheirs}`);
}

/** A copy that a trigger took has no item until its capture is sorted. */
async function dropUnusedCopies({ tx }: Work): Promise<void> {
  await tx.execute(sql`
    delete from salvage.large_object_uses u where not exists (select from salvage.items i where i.id = u.item_id);
    delete from salvage.large_objects o
    where not exists (select from salvage.large_object_uses u where u.copy_id = o.id)
      and not exists (select from salvage.captures c where c.xid = o.xid and c.began = o.began)`);
}
