import { query, routine, sql } from "@/db";
import { event, eventValue } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import type { Current } from "@/lib/core/current";
import { write } from "@/lib/door/door";
import { isAction, recordEvent } from "@/lib/journal/events";
import { storedKey } from "@/lib/records/stored-key";

/** Notes that a record was looked at, in read-only mode too. A page that merely refreshes is not noted again. */
export function logView(current: Current, name: string, { key, label }: { key: string; label: string }): Promise<void> {
  return write(current, "activity.note", async (work) => {
    const resource = findResource(current, work.catalog, name);
    const stored = await storedKey(work, resource, key);
    if (stored === null) return;
    const theirLatest = query`
      select ${event.fields} from ${event}
      where ${event.actorId} = ${current.user?.id ?? null}::uuid order by ${event.id} desc limit 20`;
    const recent = theirLatest.named("recent");
    const lately = sql`
      select from ${recent} join ${eventValue} on ${eventValue.eventId} = ${recent.id}
      where ${isAction(recent.action, "viewed")} and ${recent.at} > now() - interval '5 minutes'
        and ${eventValue.tableId} = ${String(resource.id)}::int and ${eventValue.key} = ${stored}`;
    if (!(await work.exists(routine(lately))))
      await recordEvent(work, { action: "viewed", resource, named: [{ key: stored, label }] });
  });
}
