import { countRows, jsonb, jsonObject, literal, query, returnedBy, sql, type SQL } from "@/db";
import { batch, endpoint, knownTable, knownTenant } from "@/db/handles";
import type { EventAction } from "@/db/schema";
import { announce } from "@/lib/door/announce";
import type { Work } from "@/lib/door/work";
import { insertEvents, recordKeys } from "@/lib/journal/events";
import { namingOf } from "@/lib/journal/naming";
import { withTable, type Group } from "@/lib/store/groups";
import type { SortedItems } from "./group";

/** Writes the event of each captured batch, in the name of whoever deleted its rows. */
export async function recordCaptures(work: Work, sorted: SortedItems, groups: Group[]): Promise<void> {
  const sole = (value: SQL): SQL => sql`case when min(${value}) = max(${value}) then min(${value}) end`;
  const shared = { tableId: sole(sorted.tableId), tenant: sole(sql`coalesce(${sorted.tenant}, '')`) };
  const entries = query`select ${{ batchId: sorted.batchId, count: countRows, ...shared }}
    from ${sorted} where ${sorted.own} group by 1`.named("entries");
  const byTable = sql`select ${sorted.batchId}, ${sorted.tableId}, count(*) from ${sorted}
    where ${sorted.state} = 'moved' group by 1, 2`;
  const deleted = query`select ${{ batchId: sql`batch`, rows: sql`jsonb_object_agg(${knownTable.name}, count)` }}
    from (${byTable}) counted(batch, id) join ${knownTable} on ${knownTable.id} = counted.id group by 1`.named(
    "deleted",
  );

  // A trigger's delete within one of Salvage's own actions joins that batch, which has no role.
  const origin = { role: batch.role, reportedByApp: batch.reportedByApp };
  const namings = withTable(groups, "moved").map(({ resource }) => [resource.id, namingOf(resource)]);
  const events = query`select ${{
    at: batch.createdAt,
    action: literal<EventAction>("captured"),
    actor: batch.actor,
    tenantId: sql`(select ${knownTenant.id} from ${knownTenant} where ${knownTenant.externalId} = ${entries.tenant})`,
    requestId: sql`'capture-' || ${batch.id}`,
    ipAddress: batch.address,
    userAgent: batch.application,
    reason: batch.reason,
    tableId: entries.tableId,
    naming: sql`${jsonb(Object.fromEntries(namings))} -> ${entries.tableId}::text`,
    batchId: batch.id,
    details: jsonObject({ records: entries.count, rows: deleted.rows, ...origin }),
  }} from ${entries} join ${deleted} using ("batchId") join ${batch} on ${batch.id} = ${entries.batchId}
    order by ${batch.id}`;
  const written = await work.scratch(returnedBy(insertEvents(events)));

  const records = query`select ${{ eventId: written.id, tableId: sorted.tableId, key: sorted.key }}
    from ${sorted} join ${written} using ("batchId") where ${sorted.state} = 'moved'`;
  await recordKeys(work.tx, records);
  const heard = await work.rows(query`select ${{ id: written.id }} from ${written}
    where exists (select from ${endpoint} where 'captured' = any(${endpoint.events}))`);
  for (const { id } of heard) await announce(work, { type: "captured", event: id });
  for (const { resource, count } of withTable(groups, "moved")) work.count(resource, "discarded", count);
}
