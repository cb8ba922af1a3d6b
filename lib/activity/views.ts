import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import { findResource } from "@/lib/access/resources";
import type { Current } from "@/lib/core/current";
import { write } from "@/lib/door/door";
import { recordEvent } from "@/lib/journal/events";
import { viewed } from "@/lib/journal/scope";
import { storedKey } from "@/lib/records/record";

/** Notes that a record was looked at, in read-only mode too. A page that merely refreshes is not noted again. */
export function logView(current: Current, name: string, { key, label }: { key: string; label: string }): Promise<void> {
  return write(current, "activity.note", async (work) => {
    const resource = findResource(current, work.catalog, name);
    const stored = await storedKey(work, resource, key);
    const recent = await rows(
      work.tx,
      sql`select from (select * from salvage.events where actor_id = ${current.user?.id ?? null}::uuid order by id desc limit 20) e
        join salvage.event_values v on v.event_id = e.id
        where e.action = ${viewed} and e.at > now() - interval '5 minutes' and v.table_id = ${integer(resource.id)} and v.key = ${stored}`,
    );
    if (recent.length === 0) await recordEvent(work, { action: viewed, resource, changes: [{ key: stored, label }] });
  });
}
