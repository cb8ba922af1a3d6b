import { blank, query, sql, updateIn, type SQL } from "@/db";
import { batchCount, item, journalled } from "@/db/handles";
import type { LastSeen } from "@/db/schema";
import { holdSorting } from "@/lib/capture/sort";
import { keysToday, tenantOfChange } from "@/lib/capture/unpack-changes";
import type { Resource } from "@/lib/catalog";
import { columnsToday } from "@/lib/catalog/last-seen";
import type { Work } from "@/lib/door/work";
import { unlessRejected } from "@/lib/engine/rejection";
import { indexable, refileChanges } from "@/lib/journal/changes";
import { forgetTenantsOfCounts } from "@/lib/journal/counts";
import { copiesIn, ofTable, wentAt } from "@/lib/store/conditions";

/**
 * After a change of a table's key, gives each change the key that its record has now, in the table or in the bin, or none
 * if that is in doubt. It runs around `rekeyItems`, since it knows the copies by their old keys and wants their new ones.
 */
export async function rekeyChanges(
  work: Work,
  resource: Resource,
  was: LastSeen,
  rekeyItems: () => Promise<void>,
): Promise<void> {
  await holdSorting(work);
  const { batchId, id, key, formerKey, at } = journalled;
  const ofResource = ofTable(journalled, resource);
  // The ways in which a record leaves a key, which another may then take.
  const departures = await work.scratch(query`select ${{ key: formerKey, at, nextKey: key, copy: blank.id }}
    from ${journalled} where ${ofResource} and ${formerKey} is not null`);
  await departures.add(query`select ${{ key: item.key, at: wentAt(item), copy: item.id }}
    from ${item} where ${copiesIn(resource)}`);
  await departures.addIndex(departures.key, departures.at);

  const traced = await work.scratch(query`select ${{ batchId, id, key, at, copy: blank.id }}
    from ${journalled} where ${ofResource} and ${key} is not null`);
  const leaves = sql`${departures} where ${departures.key} = ${traced.key} and ${departures.at} > ${traced.at}`;
  const next = (value: SQL): SQL => sql`(select ${value} from ${leaves} order by ${departures.at} limit 1)`;
  const onward = { key: next(departures.nextKey), at: next(departures.at), copy: next(departures.copy) };
  while ((await work.run(updateIn(traced, onward, sql`exists (select from ${leaves})`))) > 0);

  await rekeyItems();
  const old = was.key.flatMap(({ name }) => columnsToday(was, resource)(name) ?? []);
  const today = keysToday(resource, old.length === was.key.length ? old : []).named("today");
  const found =
    query`select ${{ batchId: traced.batchId, id: traced.id, key: sql`coalesce(${item.key}, ${today.key})` }}
    from ${traced} left join ${today} on ${today.oldKey} = ${traced.key} left join ${item} on ${item.id} = ${traced.copy}`.named(
      "found",
    );
  const isFound = sql`${batchId} = ${found.batchId} and ${id} = ${found.id}`;
  await refileChanges(work.tx, { key: indexable(found.key), formerKey: null }, isFound, found);
}

/**
 * After a change of the way to a table's tenant, a stored tenant stays only where the new way gives the same. What has
 * none is shown to admins alone. None is filled in, since a row may have been another tenant's when it changed.
 */
export async function doubtTenants(work: Work, resource: Resource): Promise<void> {
  const counted = sql`${ofTable(batchCount, resource)} and ${batchCount.tenant} is not null`;
  if (!(await work.exists(sql`select from ${batchCount} where ${counted}`))) return;
  await holdSorting(work);
  const forget = (which: SQL): Promise<void> =>
    refileChanges(
      work.tx,
      { tenant: null },
      sql`${ofTable(journalled, resource)} and ${journalled.tenant} is not null and ${which}`,
    );
  const differs = (): Promise<void> =>
    forget(sql`${journalled.tenant} is distinct from ${tenantOfChange(resource, journalled)}`);
  const compared =
    resource.tenant && resource.privileges.select && (await unlessRejected(work.savepoint(differs))) !== null;
  if (!compared) await forget(sql`true`);

  const place = (rows: Record<"batchId" | "tenant", SQL>): SQL => sql`${rows.batchId}, ${rows.tenant}`;
  const confirmed = sql`select batch, tenant, count(*) from (
      select ${place(journalled)} from ${journalled} where ${ofTable(journalled, resource)} union all
      select ${place(item)} from ${item} where ${ofTable(item, resource)} and ${item.state} in ('moved', 'flagged')
    ) known(batch, tenant) where tenant is not null group by 1, 2`;
  const { inserted, updated, deleted } = batchCount;
  const isConfirmed = sql`exists (select from (${confirmed}) known
    where (known.batch, known.tenant) = (${place(batchCount)}) and known.count = ${inserted} + ${updated} + ${deleted})`;
  await forgetTenantsOfCounts(work.tx, sql`${counted} and not ${isConfirmed}`);
}
