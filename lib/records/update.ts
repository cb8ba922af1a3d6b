import { integer, query } from "@/db";
import { changes } from "@/db/schema";
import { findResource } from "@/lib/access/resources";
import { dropLeftInPlace } from "@/lib/bin/browse/whereabouts";
import { hasKey, refTo } from "@/lib/catalog";
import type { Values } from "@/lib/config/behaviour";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import { openBatch } from "@/lib/journal/batches";
import { checkedEdit, type Edit } from "./assignments";
import { savedAs, type Saved } from "./create";
import { countSkipped, lockRecord, type BulkRequest, type Locked } from "./lock";
import { selected } from "./matching";
import { recordOf } from "./record";
import { imageTables, lockImages, rewrite, type Images } from "./rewrite";
import type { Given } from "./types";

interface UpdateRequest {
  /** Only these columns are written. */
  values: Record<string, Given>;
  /** The record's `version` when it was read. If it has changed since, the refusal's `theirs` holds it as it is now. */
  version?: string;
}

export function updateRecord(current: Current, name: string, key: string, request: UpdateRequest): Promise<Saved> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name, "edit");
    const edit = checkedEdit(current, resource, request.values, "update");
    const row = await lockRecord(change, resource, key, []);
    if (request.version !== undefined && request.version !== row.version) {
      const { cells, version } = await recordOf(change, resource, key);
      const message = `Someone else changed this ${resource.noun.one} meanwhile, so nothing was saved.`;
      throw new Refusal("changed", message, { theirs: { cells, version } });
    }
    const { batch, title = row.title } = await updateLocked(change, edit, row);
    return savedAs(resource, { ...row, title }, batch);
  });
}

type BulkUpdate = BulkRequest & Pick<UpdateRequest, "values">;
export type BulkOutcome = Record<"updated" | "skipped", number> & Pick<Saved, "batch">;

/** One statement for them all, so a broken constraint refuses them all. Records that the user may only read are skipped. */
export function updateRecords(current: Current, name: string, request: BulkUpdate): Promise<BulkOutcome> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name, "edit");
    const edit = checkedEdit(current, resource, request.values, "update");
    if (edit.assignments.size === 0) throw new Refusal("invalid", "Give a value for at least one column.");
    const images = await imageTables(change);
    await lockImages(change, edit, images, (ref) => selected(current, ref, request.selection));
    if (resource.strategy === "move" && resource.parents.length > 0)
      await dropLeftInPlace(change, resource, images.was);
    const skipped = await countSkipped(change, refTo(resource), request, images.was.size);
    const { batch } = await update(change, edit, images);
    return { updated: images.was.size, skipped, batch };
  });
}

/** `title` is that of the first record, if any changed. */
type Updated = Pick<Saved, "batch"> & { title?: string | null };

/** Writes one record that this transaction has locked. */
export async function updateLocked(change: Change, edit: Edit, { key }: Locked, details?: Values): Promise<Updated> {
  const images = await imageTables(change);
  await lockImages(change, edit, images, (ref) => hasKey(ref, [key]));
  return update(change, edit, images, details);
}

/** Writes the rows as one batch, and gives it an event if any changed. */
async function update(change: Change, edit: Edit, images: Images, details?: Values): Promise<Updated> {
  const { resource } = edit;
  const { changed } = images;
  const batch = await openBatch(change, "edit");
  await rewrite(change, edit, batch, images);
  if (changed.size === 0) return { batch: null };
  const named = await change.rows(query`select ${{ key: changed.key, label: changed.title }} from ${changed} limit 3`);
  const records = query`select ${{ tableId: integer(resource.id), key: changed.key }} from ${changed}`;
  await change.audit({ action: "updated", resource, details, named, records, count: changed.size, valuesBatch: batch });
  await change.noteGrowth(changes, changed.size);
  return { batch, title: named[0]?.label };
}
