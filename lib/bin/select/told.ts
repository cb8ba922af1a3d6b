import { all, any, bool, sql, type Fields, type SQL } from "@/db";
import { batch, entry } from "@/db/handles";
import type { Capture } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { isOtherTenant, sharedResources, toldToTenant, unless } from "@/lib/access/other-tenants";
import { inTenant, itemTenant } from "@/lib/access/scopes";
import { matchesKey, refTo, type Catalog, type Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import { captureOfBatch, originOfBatch } from "@/lib/journal/batches";
import { ofTable, ofTables, type ItemColumns } from "@/lib/store/conditions";

// What a user is told of an entry. Whatever shows a batch's actor or reason, or filters by them, takes them from here.

export type Told = Fields<{ actor: string; reason: string | null; captured: Capture | null }>;

/** `entry` is that of a shared record. Undefined for someone from whom no tenant is hidden. */
export function isShared({ current, catalog }: Work): SQL | undefined {
  const confined = !can(current, "reach.everyTenant") && catalog.resources.some(({ tenant }) => tenant);
  return confined ? ofTables(entry, sharedResources(catalog)) : undefined;
}

/**
 * Who made `batch`, and why. The owner's app does not say in which tenant it deleted a shared record, so the person and
 * the reason that it reported are left out where `onlyShared` holds.
 */
export function toldOfBatch(work: Work, onlyShared: SQL | undefined = isShared(work)): Told {
  const elsewhere = isOtherTenant(work.current, batch.tenantId);
  const reported = onlyShared && all(batch.reportedByApp, onlyShared);
  return {
    ...toldToTenant(batch, { elsewhere, unplaced: reported, role: originOfBatch.role }),
    captured: unless(reported, captureOfBatch, sql`${captureOfBatch} || '{"reportedByApp": false, "address": null}'`),
  };
}

export function inBatchWhere(condition: SQL): SQL {
  return sql`${entry.batchId} in (select ${batch.id} from ${batch} where ${condition})`;
}

/** What the user is told of the batch of `entry` meets a condition. Neither subquery mentions the entry, so each runs once. */
export function toldAs(work: Work, condition: (told: Told) => SQL): SQL {
  const inBatch = (shared: boolean): SQL => inBatchWhere(condition(toldOfBatch(work, bool(shared))));
  const shared = isShared(work);
  return shared
    ? sql`case when ${shared} then ${inBatch(true)} else ${inBatch(false)} end`
    : inBatchWhere(condition(toldOfBatch(work)));
}

/** The related items of a shared record's entry that are the user's tenant's, or shared themselves. */
export function countableItems(work: Work, items: ItemColumns<"tableId" | "key" | "state" | "tenant">): SQL {
  const { current, catalog } = work;
  const tenanted = catalog.resources.filter(({ tenant }) => tenant);
  const isOwn = sql`${itemTenant(tenanted, items)} = ${current.tenant?.externalId ?? null}`;
  const ownInPlace = isLeftInOwnTenant(current, leftUnderShared(catalog), items);
  return any(ofTables(items, sharedResources(catalog)), all(ofTables(items, tenanted), isOwn), ownInPlace);
}

/** The item of a row that was left in place holds no tenant, so its row in one of these tables is asked. */
export function isLeftInOwnTenant(
  current: Current,
  tables: Resource[],
  items: ItemColumns<"tableId" | "key" | "state">,
): SQL {
  const inEach = tables.map((resource) => {
    const row = refTo(resource, "in_place");
    // The CASE keeps a cast away from other tables' keys.
    const key = sql`(case when ${ofTable(items, resource)} and ${items.state} = 'left' then ${items.key} end)`;
    return sql`exists (select from ${row.from} where ${all(matchesKey(row, key), inTenant(current, row))})`;
  });
  return any(...inEach);
}

/** The tenants' tables whose rows can be left in place under a flagged shared record. */
function leftUnderShared(catalog: Catalog): Resource[] {
  const reached = new Set(sharedResources(catalog).filter(({ flag }) => flag));
  for (const { children } of reached) for (const { child } of children) reached.add(child);
  return [...reached].filter(({ tenant, flag, privileges }) => tenant && !flag && privileges.select);
}
