import { sql } from "drizzle-orm";
import { integer, isoText, textArray } from "@/db/sql";
import { isVisible } from "@/lib/access/resources";
import { eventsMatching, type ActivityFilter } from "@/lib/activity/activity";
import { hasSecretKey } from "@/lib/catalog/keys";
import { roleOf, type Current } from "@/lib/core/current";
import { read, write } from "@/lib/door/door";
import { pagesOf } from "./records";
import { writeTable, type Format, type Sink } from "./writer";

const NAMES = ["id", "at", "action", "actor", "table", "records", "key", "batch", "reason"];
const ORIGIN = ["requestId", "ipAddress", "userAgent"];

/** Writes who did what and when, newest first. The records' values stay out. */
export async function exportActivity(
  current: Current,
  format: Format,
  filter: ActivityFilter,
  sink: Sink,
): Promise<number> {
  await write(current, "records.export", ({ audit }) =>
    audit({ action: "exported the activity", details: { format } }),
  );
  const names = roleOf(current) === "admin" ? [...NAMES, ...ORIGIN] : NAMES;

  return read(current, "activity.read", async (work) => {
    const { where } = await eventsMatching(work, filter);
    const named = work.catalog.resources.filter((resource) => isVisible(current, resource) && !hasSecretKey(resource));
    const keyShown = sql`e.table_id = any(${textArray(named.map(({ id }) => String(id)))}::int[])`;
    const query = sql`select to_json((array[e.id::text, ${isoText(sql`e.at`)}, e.action, e.actor, t.name, n.records,
        case when n.records = '1' and ${keyShown} then n.key collate "default" end,
        e.batch_id::text, e.reason, e.request_id, e.ip_address, e.user_agent])[1:${integer(names.length)}])::text as texts
      from (select * from salvage.events e where ${where} order by e.id desc) e
      left join salvage.tables t on t.id = e.table_id
      cross join lateral (
        select coalesce(e.details->>'records', sum(cardinality(k.keys))::text) as records, min(k.first_key) as key
        from salvage.event_keys k where k.event_id = e.id and k.table_id = e.table_id
      ) n
      order by e.id desc`;
    return writeTable(
      sink,
      format,
      names.map((name) => ({ name })),
      pagesOf(work, query),
    );
  });
}
