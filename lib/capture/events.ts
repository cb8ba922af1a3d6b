import { countRows, integer, jsonb, jsonObject, list, literal, query, returnedBy, sql, type SQL } from "@/db";
import { batch, endpoint, knownTable, knownTenant } from "@/db/handles";
import type { EventAction } from "@/db/schema";
import { announce } from "@/lib/door/announce";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { originOfBatch } from "@/lib/journal/batches";
import { insertEvents, recordKeys } from "@/lib/journal/events";
import { namingOf } from "@/lib/journal/naming";
import { withTable, type Group } from "@/lib/store/groups";
import type { SortedItems } from "./group";

/** So many like transactions in one minute, as from a job that clears out sessions, share an event. */
const flood = 50;

/** Writes the event of each captured batch, in the name of whoever deleted its rows. */
export async function recordCaptures(work: Work, sorted: SortedItems, groups: Group[]): Promise<void> {
  const placed = await placeInEvents(work, sorted);
  const byTable = sql`select ${placed.last}, ${sorted.tableId}, count(*) from ${sorted} join ${placed} using ("batchId")
    where ${sorted.state} = 'moved' group by 1, 2`;
  const deleted = query`select ${{ last: sql`last`, rows: sql`jsonb_object_agg(${knownTable.name}, count)` }}
    from (${byTable}) counted(last, id) join ${knownTable} on ${knownTable.id} = counted.id group by 1`.named(
    "deleted",
  );

  // A trigger's delete within one of Salvage's own actions joins that batch, which has no role.
  const { role, reportedByApp, address } = originOfBatch;
  const namings = withTable(groups, "moved").map(({ resource }) => [resource.id, namingOf(resource)]);
  const requestOf = (batchId: SQL): SQL => sql`'capture-' || ${batchId}`;
  const events = query`select ${{
    at: batch.createdAt,
    action: literal<EventAction>("captured"),
    actor: batch.actor,
    tenantId: sql`(select ${knownTenant.id} from ${knownTenant} where ${knownTenant.externalId} = ${placed.tenant})`,
    requestId: requestOf(batch.id),
    ipAddress: address,
    userAgent: batch.application,
    reason: batch.reason,
    tableId: placed.tableId,
    naming: sql`${jsonb(Object.fromEntries(namings))} -> ${placed.tableId}::text`,
    batchId: sql`case when not ${placed.shared} then ${batch.id} end`,
    details: jsonObject({ records: placed.entries, rows: deleted.rows, role, reportedByApp }),
  }} from ${placed} join ${deleted} on ${deleted.last} = ${placed.batchId} join ${batch} on ${batch.id} = ${placed.batchId}
    order by ${batch.id}`;
  const written = await work.scratch(returnedBy(insertEvents(events)));

  const records = query`select ${{ eventId: written.id, tableId: sorted.tableId, key: sorted.key }}
    from ${sorted} join ${placed} using ("batchId") join ${written} on ${written.requestId} = ${requestOf(placed.last)}
    where ${sorted.state} = 'moved'`;
  await recordKeys(work.tx, records);
  const heard = await work.rows(query`select ${{ id: written.id }} from ${written}
    where exists (select from ${endpoint} where 'captured' = any(${endpoint.events}))`);
  for (const { id } of heard) await announce(work, { type: "captured", event: id });
  for (const { resource, count } of withTable(groups, "moved")) work.count(resource, "discarded", count);
}

/** Each batch, with the `last` batch of its event and the number of that event's `entries`. */
type Placed = Scratch<
  Record<"batchId" | "last", string> & Record<"tableId" | "tenant", unknown> & { entries: number; shared: boolean }
>;

function placeInEvents(work: Work, sorted: SortedItems): Promise<Placed> {
  const sole = (value: SQL): SQL => sql`case when min(${value}) = max(${value}) then min(${value}) end`;
  const about = { tableId: sole(sorted.tableId), tenant: sole(sql`coalesce(${sorted.tenant}, '')`) };
  const each = query`select ${{ batchId: sorted.batchId, count: countRows, ...about }}
    from ${sorted} where ${sorted.own} group by 1`.named("each");
  const { batchId, count, tableId, tenant } = each;
  const origin = [batch.actor, batch.reason, batch.role, batch.application, batch.address, batch.reportedByApp];
  const alike = list([sql`date_trunc('minute', ${batch.createdAt})`, tableId, tenant, ...origin]);
  // A larger batch keeps an event of its own, by which it can be undone.
  const isSmall = sql`${batch.capturedRows} < 100`;
  const shared = sql<boolean>`(${isSmall} and count(*) over alike >= ${integer(flood)}) is true`;
  const last = sql<string>`case when ${shared} then max(${batchId}) over alike else ${batchId} end`;
  const entries = sql<number>`case when ${shared} then sum(${count}) over alike else ${count} end`;
  return work.scratch(query`select ${{ batchId, last, tableId, tenant, entries, shared }}
    from ${each} join ${batch} on ${batch.id} = ${batchId} window alike as (partition by ${alike}, ${isSmall})`);
}
