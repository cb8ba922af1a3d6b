import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import { findResource } from "@/lib/access/resources";
import { lostBytes } from "@/lib/catalog/encoding";
import { listed } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { historyScope } from "@/lib/journal/scope";
import { checkedAssignments } from "./assignments";
import { lockRecord } from "./lock";
import { valuesOf } from "./snapshot";
import type { Values } from "./types";
import { updateLocked, watchedColumns } from "./update";

/** Puts back the values that an edit replaced, as an edit of its own. It never overwrites a later change. */
export function revertChange(current: Current, name: string, key: string, event: string): Promise<void> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name);
    const { key: stored } = await lockRecord(change, resource, key, []);
    const [edit] = await rows<{ before: Values; after: Values }>(
      change.tx,
      sql`select v.before, v.after from salvage.events e join salvage.event_values v on v.event_id = e.id
        where e.id = ${/^\d{1,18}$/.test(event) ? event : null}::text::bigint and e.action = 'updated' and v.before is not null
          and v.table_id = ${integer(resource.id)} and v.key = ${stored} and ${historyScope(current, resource, stored)}`,
    );
    if (!edit) throw new Refusal("not-found", `That is not a change of this ${resource.noun.one}.`);
    if (resource.columns.some((column) => column.masked && Object.hasOwn(edit.before, column.name))) {
      throw new Refusal("invalid", "The history keeps no masked values, so this change cannot be reverted.");
    }
    if (Object.values(edit.before).some((text) => lostBytes(change.catalog.encoding, text))) {
      throw new Refusal(
        "invalid",
        "The old value had bytes that are not UTF-8, which the history does not keep. Edit the record instead.",
      );
    }

    const assignments = checkedAssignments(current, resource, edit.before, "update");
    const watched = watchedColumns(resource, assignments);
    const row = await lockRecord(change, resource, key, watched);
    const now = valuesOf(row, watched);
    const edited = [...assignments.keys()].filter((column) => now[column.name] !== edit.after[column.name]);
    if (edited.length > 0) {
      const names = listed(edited.map((column) => column.label));
      throw new Refusal(
        "changed",
        `${names} changed again since then, so nothing was reverted. Revert the later change first, or edit the record.`,
      );
    }
    await updateLocked(change, resource, [row], assignments, { action: "updated", details: { revertsEvent: event } });
  });
}
