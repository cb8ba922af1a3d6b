import { aliased, all, sql, type SQL } from "@/db";
import { batch, batchCount } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import { itemTenant } from "@/lib/access/scopes";
import { toldOfBatch, type Told } from "@/lib/bin/select/told";
import type { Work } from "@/lib/door/work";
import { ofTables, type ItemColumns } from "@/lib/store/conditions";

/** The batches that a user may list and undo. A database role's policies cannot be applied to the journal. */
export function batchScope({ current }: Work): SQL | undefined {
  if (can(current, "reach.others") && !current.user?.databaseRole) return undefined;
  return sql`${batch.actorId} = ${current.user?.id ?? null}::uuid`;
}

/**
 * Those of a batch's changes, counts or items that are the user's to know of, by the tenant that was stored with them.
 * Their values are only for someone who may read the record as it is now.
 */
export function rowScope({ current, catalog }: Work, rows: ItemColumns<"tableId" | "tenant">): SQL {
  const tenanted = catalog.resources.filter(({ tenant }) => tenant);
  const inTenant = sql`${itemTenant(tenanted, rows)} = ${current.tenant?.externalId ?? null} or not ${ofTables(rows, tenanted)}`;
  return all(
    catalog.closed.length > 0 ? sql`not ${ofTables(rows, catalog.closed)}` : undefined,
    can(current, "reach.everyTable") ? undefined : ofTables(rows, visibleResources(current, catalog)),
    tenanted.length === 0 || (can(current, "reach.everyTenant") && !current.tenant) ? undefined : inTenant,
  );
}

/** Who made `batch` and why. The person whom an app named is withheld if the batch touched none of the tenant's own rows. */
export function toldOfChanges(work: Work): Told {
  const tenanted = work.catalog.resources.filter(({ tenant }) => tenant);
  if (tenanted.length === 0 || can(work.current, "reach.everyTenant")) return toldOfBatch(work);
  const counts = aliased(batchCount, "own_rows");
  const ownRows = sql`select from ${counts}
    where ${counts.batchId} = ${batch.id} and ${ofTables(counts, tenanted)} and ${rowScope(work, counts)}`;
  return toldOfBatch(work, sql`not exists (${ownRows})`);
}
