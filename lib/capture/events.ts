import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { announce } from "@/lib/door/announce";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { recordKeys } from "@/lib/journal/events";
import { live, type Group } from "@/lib/store/groups";

/** Writes the event of each captured batch, in the name of whoever deleted its rows. */
export async function recordCaptures(work: Work, items: OldScratch, groups: Group[]): Promise<void> {
  const sole = (column: string): ReturnType<typeof sql> =>
    sql.raw(`case when min(${column}) = max(${column}) then min(${column}) end`);
  const events = await scratch(
    work,
    sql`with counts as (
        select batch, jsonb_object_agg(t.name, count) as rows
        from (select batch, table_id, count(*) from ${items.name} where state = 'moved' group by 1, 2) c
        join salvage.tables t on t.id = c.table_id group by 1
      ), entries as (
        select batch, count(*), ${sole("table_id")} as table_id, ${sole("coalesce(tenant, '')")} as tenant
        from ${items.name} where id = entry group by 1
      ), written as (
        insert into salvage.events (at, action, actor, tenant_id, request_id, ip_address, user_agent, reason, table_id, batch_id, details)
        select b.created_at, 'captured', b.actor, (select id from salvage.tenants where external_id = e.tenant),
          'capture-' || b.id, b.captured->>'address', b.captured->>'application', b.reason, e.table_id, b.id,
          jsonb_build_object('records', e.count, 'rows', c.rows, 'role', b.captured->'role', 'reportedByApp', b.captured->'reportedByApp')
        from entries e join counts c using (batch) join salvage.batches b on b.id = e.batch order by b.id
        returning id, batch_id as batch
      ) select * from written`,
  );
  await recordKeys(
    work.tx,
    sql`select v.id as event_id, i.table_id, i.key from ${items.name} i join ${events.name} v using (batch) where i.state = 'moved'`,
  );
  const heard = await rows<{ id: string }>(
    work.tx,
    sql`select id::text from ${events.name} where exists (select from salvage.endpoints where 'captured' = any(events))`,
  );
  for (const { id } of heard) await announce(work, { type: "captured", event: id });
  for (const { resource, count } of live(groups, "moved")) work.count(resource, "discarded", count);
}
