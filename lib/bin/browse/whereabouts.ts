import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer, textArray } from "@/db/sql";
import { collectSome } from "@/lib/capture/sort";
import { hasKey, publicKey } from "@/lib/catalog/keys";
import type { Resource } from "@/lib/catalog/types";
import type { Work } from "@/lib/door/work";
import type { Entry } from "@/lib/engine/outcome";
import { refreshEntries } from "../put-back/working-copy";
import { entryScope, isDormant } from "../select/selection";
import { awaitsSorting, takeIn } from "../upkeep/take-in";
import { loadEntries } from "./describe-entries";

export interface Whereabouts {
  state: "flagged" | "moved" | "left";
  /** The record is the entry's own, and not a related row. */
  own: boolean;
  /** Null when the entry is not the user's to see. */
  entry: Entry | null;
}

/** Which of these records are in the bin, or go with something that is. A moved one is told only to who may restore it. */
export async function entriesOf(work: Work, resource: Resource, keys: string[]): Promise<Map<string, Whereabouts>> {
  if (keys.length === 0) return new Map();
  if (work.door === "read" && (await rows(work.tx, sql`select where ${awaitsSorting(resource)}`)).length > 0)
    work.wantedUpkeep.push(collectSome);
  if (resource.discardColumn) await takeIn(work, resource, (ref) => hasKey(ref, keys));
  const key = publicKey(resource, sql`i.key`);
  const find = (): Promise<(Omit<Whereabouts, "entry"> & { key: string; id: string })[]> =>
    rows(
      work.tx,
      sql`select ${key} as key, i.state, i.entry_id is null as own, coalesce(i.entry_id, i.id)::text as id from salvage.items i
        where not exists (select from salvage.items e where e.id in (i.id, i.entry_id) and ${isDormant(work)} and i.state <> 'moved')
          and i.table_id = ${integer(resource.id)} and i.state <> 'cut' and ${key} = any(${textArray(keys.filter((each) => !each.includes("\0")))})
        order by i.state = 'moved' desc, i.id + 0`,
    );
  let found = await find();
  if (found.length === 0) return new Map();
  const ids = (): ReturnType<typeof sql> => sql`select unnest(${textArray(found.map(({ id }) => id))}::bigint[])`;
  if ((await refreshEntries(work, ids(), { related: false })) > 0) found = await find();

  const loaded = await loadEntries(
    work,
    sql`select e.* from salvage.items e where e.id in (${ids()}) and ${await entryScope(work, "restore")}`,
  );
  const entries = new Map(loaded.map(({ entry }) => [entry.id, entry]));
  const told = found.filter(({ id, state }) => state !== "moved" || entries.has(id));
  return new Map(told.map(({ key: each, id, state, own }) => [each, { state, own, entry: entries.get(id) ?? null }]));
}
