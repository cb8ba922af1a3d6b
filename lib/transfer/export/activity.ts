import { all, any, integer, isAmong, isoText, jsonb, query, sql, type SQL } from "@/db";
import { event, eventKey, knownTable } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { unless } from "@/lib/access/other-tenants";
import { may } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import { eventsMatching } from "@/lib/activity/activity";
import type { Current } from "@/lib/core/current";
import { write } from "@/lib/door/door";
import type { ActivityFilter } from "@/lib/journal/filter";
import type { Work } from "@/lib/door/work";
import { keysAreOpen } from "@/lib/journal/naming";
import { spansTenants } from "@/lib/journal/scope";
import { jsonTexts } from "@/lib/records/cells";
import { readInto } from "./reading";
import { pagesOf } from "./records";
import type { Format, Heading, Sink } from "./table";
import { writeTable } from "./writer";

const kinds: Record<string, Heading["kind"]> = { at: "timestamptz", records: "integer" };

/** Writes who did what and when, newest first. The records' values stay out. */
export async function exportActivity(
  current: Current,
  format: Format,
  filter: ActivityFilter,
  sink: Sink,
): Promise<number> {
  const details = { format };
  await write(current, "records.export", ({ audit }) => audit({ action: "exported the activity", details }));

  return readInto(current, "activity.read", sink, async (work, into) => {
    const { where } = await eventsMatching(work, filter);
    // Sorting before the joins lets the cursor follow an index. Otherwise it would wait for a sort of the whole result.
    const listed = query`select ${event.fields} from ${event} where ${where} order by ${event.id} desc`.named("listed");
    const { requestId, ipAddress, userAgent } = listed;
    const columns = {
      id: sql`${listed.id}::text`,
      at: isoText(listed.at),
      action: listed.action,
      actor: listed.actor,
      table: knownTable.name,
      records: unless(spansTenants(work, listed), sql`touched.records`),
      key: sql`case when touched.records = '1' and ${await hasOpenKeys(work, listed, where)} then touched.key end`,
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
    const headings = Object.keys(columns).map((name) => ({ name, kind: kinds[name] }));
    const pages = pagesOf(work, jsonTexts(Object.values(columns)), source);
    return writeTable(into, format, { title: "activity", headings, pages });
  });
}

/** The condition on an event that its keys may be shown. */
async function hasOpenKeys(work: Work, { tableId, naming }: typeof event.fields, exported: SQL): Promise<SQL> {
  const keyed = work.catalog.resources.filter(
    (resource) => isVisible(work.current, resource) && may(work.current, resource, "export"),
  );
  const open = keyed.filter((resource) => keysAreOpen(resource, null));
  const used = await work.rows(query`select distinct ${{ id: event.tableId, naming: event.naming }} from ${event}
    where ${event.naming} is not null and ${exported}`);
  const secret = used.filter((each) =>
    open.some((resource) => resource.id === each.id && !keysAreOpen(resource, each.naming)),
  );
  const isSecret = secret.map(
    (each) => sql`${tableId} = ${integer(each.id ?? 0)} and ${naming} = ${jsonb(each.naming)}`,
  );
  return all(
    isAmong(
      tableId,
      open.map(({ id }) => id),
    ),
    sql`${any(...isSecret)} is not true`,
  );
}
