import { isAmong, isoText, query, sql } from "@/db";
import { event, eventKey, knownTable } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { isVisible } from "@/lib/access/resources";
import { eventsMatching } from "@/lib/activity/activity";
import { hasSecretKey } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { read, write } from "@/lib/door/door";
import type { ActivityFilter } from "@/lib/journal/filter";
import { jsonTexts } from "@/lib/records/cells";
import { pagesOf } from "./records";
import { writeTable, type Format, type Sink } from "./writer";

/** Writes who did what and when, newest first. The records' values stay out. */
export async function exportActivity(
  current: Current,
  format: Format,
  filter: ActivityFilter,
  sink: Sink,
): Promise<number> {
  const details = { format };
  await write(current, "records.export", ({ audit }) => audit({ action: "exported the activity", details }));

  return read(current, "activity.read", async (work) => {
    const { where } = await eventsMatching(work, filter);
    const named = work.catalog.resources.filter((resource) => isVisible(current, resource) && !hasSecretKey(resource));
    const namedIds = named.map(({ id }) => id);
    // Sorting before the joins lets the cursor follow an index. Otherwise it would wait for a sort of the whole result.
    const listed = query`select ${event.fields} from ${event} where ${where} order by ${event.id} desc`.named("listed");
    const { requestId, ipAddress, userAgent } = listed;
    const columns = {
      id: sql`${listed.id}::text`,
      at: isoText(listed.at),
      action: listed.action,
      actor: listed.actor,
      table: knownTable.name,
      records: sql`touched.records`,
      key: sql`case when touched.records = '1' and ${isAmong(listed.tableId, namedIds)} then touched.key end`,
      batch: sql`${listed.batchId}::text`,
      reason: listed.reason,
      ...(can(current, "reach.internals") && { requestId, ipAddress, userAgent }),
    };
    const source = sql`
      from ${listed} left join ${knownTable} on ${knownTable.id} = ${listed.tableId}
      cross join lateral (
        select coalesce(${listed.details}->>'records', sum(cardinality(${eventKey.keys}))::text) as records,
          min(${eventKey.firstKey}) as key
        from ${eventKey} where ${eventKey.eventId} = ${listed.id} and ${eventKey.tableId} = ${listed.tableId}
      ) touched
      order by ${listed.id} desc`;
    const headings = Object.keys(columns).map((name) => ({ name }));
    return writeTable(sink, format, headings, pagesOf(work, jsonTexts(Object.values(columns)), source));
  });
}
