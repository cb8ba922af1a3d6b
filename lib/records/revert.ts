import { integer, query } from "@/db";
import { event, eventValue } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import { lostBytes } from "@/lib/catalog/encoding";
import { listed } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { isAction } from "@/lib/journal/events";
import { historyScope } from "@/lib/journal/scope";
import { checkedEdit } from "./assignments";
import { lockRecord } from "./lock";
import { valuesOf } from "./snapshot";
import { updateLocked, watchedColumns } from "./update";

/** Puts back the values that an edit replaced, as an edit of its own. It never overwrites a later change. */
export function revertChange(current: Current, name: string, key: string, eventId: string): Promise<void> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name);
    const { key: stored } = await lockRecord(change, resource, key, []);
    const [edit] = await change.rows(query`
      select ${{ before: eventValue.before, after: eventValue.after }}
      from ${event} join ${eventValue} on ${eventValue.eventId} = ${event.id}
      where ${event.id} = ${isId(eventId) ? eventId : null}::text::bigint
        and ${isAction(event.action, "updated")} and ${historyScope(current, resource, stored)}
        and ${eventValue.tableId} = ${integer(resource.id)} and ${eventValue.key} = ${stored}`);
    const { before, after } = edit ?? {};
    if (!before) throw new Refusal("not-found", `That is not a change of this ${resource.noun.one}.`);
    if (resource.columns.some((column) => column.masked && Object.hasOwn(before, column.name))) {
      throw new Refusal("invalid", "The history keeps no masked values, so this change cannot be reverted.");
    }
    if (Object.values(before).some((text) => lostBytes(change.catalog.encoding, text))) {
      const lost = "The old value had bytes that are not UTF-8, which the history does not keep.";
      throw new Refusal("invalid", `${lost} Edit the record instead.`);
    }

    const undo = checkedEdit(current, resource, before, "update");
    const watched = watchedColumns(undo);
    const row = await lockRecord(change, resource, key, watched);
    const now = valuesOf(row, watched);
    const edited = [...undo.assignments.keys()].filter((column) => now[column.name] !== after?.[column.name]);
    if (edited.length > 0) {
      const names = listed(edited.map((column) => column.label));
      const advice = "Revert the later change first, or edit the record.";
      throw new Refusal("changed", `${names} changed again since then, so nothing was reverted. ${advice}`);
    }
    await updateLocked(change, undo, [row], { revertsEvent: eventId });
  });
}
