import { all, any, isAmong, isoText, query, sql, type SQL } from "@/db";
import { batch, batchCount, endpoint, knownTable, knownTenant } from "@/db/handles";
import { unless } from "@/lib/access/other-tenants";
import { standingAllows, tenantManager } from "@/lib/access/permissions";
import { itemTenant } from "@/lib/access/scopes";
import type { Resource } from "@/lib/catalog";
import { post } from "@/lib/door/outbox";
import type { Work } from "@/lib/door/work";
import { originOfBatch } from "@/lib/journal/batches";
import { messageTypes } from "@/lib/journal/event-types";
import { isUnusuallyLarge } from "@/lib/journal/unusual";
import type { Transactions } from "./inbox";

const kinds = [
  { topic: "large_update", size: "capturedUpdates", rows: batchCount.updated },
  { topic: "large_delete", size: "capturedRows", rows: batchCount.deleted },
] as const;

/** Tells the endpoints of each unusually large batch of a round. A batch is sorted once, so they hear of it once. */
export async function announceLargeBatches(work: Work, transactions: Transactions): Promise<void> {
  for (const kind of kinds) {
    const listening = sql`${endpoint} where ${kind.topic} = any(${endpoint.events}) and ${endpoint.switchedOffAt} is null`;
    if (await work.exists(sql`select from ${listening}`)) await announce(work, transactions, kind, listening);
  }
}

async function announce(
  work: Work,
  transactions: Transactions,
  { topic, size, rows }: (typeof kinds)[number],
  listening: SQL,
): Promise<void> {
  const shown = work.catalog.resources.filter(({ hidden }) => !hidden);
  const tenanted = shown.filter((resource) => resource.tenant && standingAllows(tenantManager, resource, "read"));
  const among = (resources: Resource[]): SQL =>
    isAmong(
      batchCount.tableId,
      resources.map(({ id }) => id),
    );
  // The lock keeps an endpoint from being removed before its message is written, which would fail the sorting.
  const listener = query`select ${endpoint.fields} from ${listening} for key share`.named("listener");
  const hearsAll = sql`${listener.tenantId} is null`;
  const isOwn = all(among(tenanted), sql`${itemTenant(tenanted, batchCount)} = ${knownTenant.externalId}`);
  const sum = (count: SQL): SQL => sql`sum(${count}) filter (where ${any(hearsAll, isOwn)})`;
  const byTable = query`select ${{
    name: knownTable.name,
    inserted: sum(batchCount.inserted),
    updated: sum(batchCount.updated),
    deleted: sum(batchCount.deleted),
    rows: sum(rows),
  }} from ${batchCount} join ${knownTable} on ${knownTable.id} = ${batchCount.tableId}
    where ${batchCount.batchId} = ${batch.id} and ${among(shown)} group by ${knownTable.id}`.named("by_table");
  const { name, inserted, updated, deleted } = byTable;
  const heard = query`select ${{
    tables: sql`json_object_agg(${name}, json_build_object('inserted', ${inserted}, 'updated', ${updated}, 'deleted', ${deleted}))`,
  }} from ${byTable} where ${byTable.rows} is not null having sum(${byTable.rows}) > 0`.named("heard");

  // The owner's app does not say in which tenant its person worked, so only a batch of one tenant's rows names them.
  const reachesOthers = sql`not ${hearsAll} and exists (
    select from ${batchCount} where ${batchCount.batchId} = ${batch.id} and ${isOwn} is not true)`;
  const type = sql<string>`${messageTypes[topic]}::text`;
  const body = sql<string>`json_build_object(
    'type', ${type}, 'timestamp', ${isoText(batch.createdAt)},
    'data', json_build_object(
      'batch', ${batch.id}::text, 'tables', ${heard.tables}, 'tenant', ${knownTenant.externalId},
      'actor', ${unless(reachesOthers, batch.actor, originOfBatch.role)}, 'reason', ${unless(reachesOthers, batch.reason)},
      'application', ${batch.application}))::text`;
  const messages = query`select ${{ endpointId: listener.id, type, body }}
    from ${transactions} join ${batch} on ${batch.id} = ${transactions.batchId}
    cross join ${listener} left join ${knownTenant} on ${knownTenant.id} = ${listener.tenantId}
    cross join lateral ${heard} where ${isUnusuallyLarge(size)}`;
  await post(work, messages);
}
