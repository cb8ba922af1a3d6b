import { idArray, query, routine, sql, textArray, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import { hasCaptures } from "@/lib/capture/inbox";
import { sortFewCaptures } from "@/lib/capture/sort";
import { hasPublicKey, publicKey, type Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { byAge, entryOf, isRecord, ofTable, type ItemState } from "@/lib/store/conditions";
import { refreshEntries } from "../select/choose";
import { entryScope, isDormant } from "../select/scope";
import { takeIn } from "../upkeep/take-in";
import { describeEntries, withoutPosition } from "./describe-entries";
import type { Entry } from "./types";

export interface Whereabouts {
  state: ItemState;
  /** The record is the entry's own, and not a related row. */
  own: boolean;
  /** Null when the entry is not the user's to see. */
  entry: Entry | null;
}

/**
 * Which of these records are in the bin, or go with something that is. A moved one is told only to who may restore it.
 * `unflagged` says that the caller has just seen that none of their rows is flagged.
 */
export async function entriesOf(
  work: Work,
  resource: Resource,
  keys: string[],
  { unflagged = false } = {},
): Promise<Map<string, Whereabouts>> {
  if (keys.length === 0) return new Map();
  if (resource.flag && !unflagged) await takeIn(work, resource, (row) => hasPublicKey(row, keys));

  const key = publicKey(resource, item.key);
  // Of a record's several items, the last one counts.
  const matching = query`
    select ${{ key, state: item.state, own: sql<boolean>`${item.entryId} is null`, id: entryOf(item) }} from ${item}
    where ${ofTable(item, resource)} and ${item.state} <> 'cut' and not ${isOfDormantEntry(work)}
      and ${key} = any(${textArray(keys.filter((each) => !each.includes("\0")))})
    order by ${item.state} = 'moved' desc, ${byAge(item)}`;
  const [isBehind, first] = await Promise.all([
    work.door === "read" && work.exists(routine(sql`select where ${hasCaptures(resource)}`)),
    work.rows(routine(matching)),
  ]);
  if (isBehind) work.wantedUpkeep.push(sortFewCaptures);
  let found = first;
  if (found.length === 0) return new Map();
  const ids = (): string[] => found.map(({ id }) => id);
  if (await refreshEntries(work, ids())) found = await work.rows(matching);

  const scope = await entryScope(work, "restore");
  const described = await describeEntries(work, sql`${entry.id} = any(${idArray(ids())}) and ${scope}`);
  const entries = new Map(described.map((each) => [each.id, withoutPosition(each)]));
  const told = found.filter(({ id, state }) => state !== "moved" || entries.has(id));
  return new Map(told.map(({ key: each, id, state, own }) => [each, { state, own, entry: entries.get(id) ?? null }]));
}

function isOfDormantEntry(work: Work): SQL {
  return sql`exists (select from ${entry}
    where ${entry.id} in (${item.id}, ${item.entryId}) and ${isDormant(work)} and ${item.state} <> 'moved')`;
}

/** Takes out of some rows those that are left in place under a record in the bin. */
export async function dropLeftInPlace(work: Work, resource: Resource, rows: Scratch<{ key: string }>): Promise<void> {
  const isLeft = sql`${isRecord(item, resource, rows.key)} and ${item.state} = 'left'`;
  const entries = await work.rows(
    query`select distinct ${{ id: entryOf(item) }} from ${item}, ${rows} where ${isLeft}`,
  );
  if (entries.length === 0) return;
  await refreshEntries(
    work,
    entries.map(({ id }) => id),
  );
  rows.size -= await work.run(sql`delete from ${rows} using ${item} where ${isLeft} and not ${isOfDormantEntry(work)}`);
}
