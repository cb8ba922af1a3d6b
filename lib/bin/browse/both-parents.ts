import { query } from "@/db";
import { item } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import { hasGivenKey } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import { entryOf } from "@/lib/store/conditions";
import { findEntry } from "./read-entry";
import { liveRows, shownRowsById } from "./shown-rows";
import type { ShownRecord } from "./types";

export interface BothParents {
  /** Null if it was purged. */
  inBin: ShownRecord | null;
  holder: ShownRecord;
}

/** A row of the bin, beside the record that has its key by now. */
export function bothParents(
  current: Current,
  row: string | null,
  holder: { table: string; key: string },
): Promise<BothParents> {
  return read(current, "bin.read", async (work) => {
    const resource = findResource(current, work.catalog, holder.table);
    const [now] = (await liveRows(work, resource, (ref) => hasGivenKey(current, ref, [holder.key]))).values();
    if (!now) throw new Refusal("not-found", `That ${resource.noun.one} no longer exists. Try the restore again.`);
    if (row === null || !isId(row)) return { inBin: null, holder: now };

    const [home] = await work.rows(
      query`select ${{ id: entryOf(item) }} from ${item} where ${item.id} = ${row}::bigint`,
    );
    await findEntry(work, home?.id ?? "");
    return { inBin: (await shownRowsById(work, [row])).get(row) ?? null, holder: now };
  });
}
