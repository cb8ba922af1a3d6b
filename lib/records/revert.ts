import { integer, query } from "@/db";
import { event, journalled } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import { lostBytes } from "@/lib/catalog/encoding";
import { listed } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { isAction } from "@/lib/journal/events";
import { historyScope } from "@/lib/journal/scope";
import { cellsOf, readShapes, valuesInJson } from "@/lib/journal/values";
import { checkedEdit } from "./assignments";
import { savedAs, type Saved } from "./create";
import { lockRecord } from "./lock";
import { updateLocked } from "./update";

/** Puts back the values that an edit replaced, as an edit of its own. It never overwrites a later change. */
export function revertChange(current: Current, name: string, key: string, eventId: string): Promise<Saved> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name, "edit");
    const { key: stored } = await lockRecord(change, resource, key, []);
    const [edit] = await change.rows(query`
      select ${valuesInJson(journalled)}
      from ${event} join ${journalled} on ${journalled.batchId} = ${event.valuesBatchId}
      where ${event.id} = ${isId(eventId) ? eventId : null}::text::bigint
        and ${isAction(event.action, "updated")} and ${historyScope(current, resource, stored)}
        and ${journalled.tableId} = ${integer(resource.id)} and ${journalled.key} = ${stored}
        and ${journalled.written} is not null`);
    const [shape] = await readShapes(change.tx, change.catalog, [edit?.shapeId ?? null]);
    if (!edit || !shape) throw new Refusal("not-found", `That is not a change of this ${resource.noun.one}.`);
    const cells = cellsOf(shape, edit, { onlyWritten: true });
    if (cells.length < (edit.written?.length ?? 0))
      throw new Refusal("invalid", "A column that it changed no longer exists, so this change cannot be reverted.");
    // Release 0.1.0 stored a mask on both sides, in place of the values.
    if (cells.some(({ column, before, after }) => column.masked || before === after))
      throw new Refusal("invalid", "The timeline shows no masked values, so this change cannot be reverted.");
    if (cells.some(({ before }) => lostBytes(change.catalog.encoding, before))) {
      const lost = "The old value had bytes that are not UTF-8, which a revert cannot write.";
      throw new Refusal("invalid", `${lost} Edit the record instead.`);
    }

    const values = Object.fromEntries(cells.map(({ column, before }) => [column.name, before]));
    const undo = checkedEdit(current, resource, values, "update");
    const row = await lockRecord(
      change,
      resource,
      key,
      cells.map(({ column }) => column),
    );
    const edited = cells.filter(({ after }, index) => row.texts[index] !== after);
    if (edited.length > 0) {
      const names = listed(edited.map(({ column }) => column.label));
      const advice = "Revert the later change first, or edit the record.";
      throw new Refusal("changed", `${names} changed again since then, so nothing was reverted. ${advice}`);
    }
    const { batch, title = row.title } = await updateLocked(change, undo, row, { revertsEvent: eventId });
    return savedAs(resource, { ...row, title }, batch);
  });
}
