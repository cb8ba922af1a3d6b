import { all, idArray, query, sql, type SQL } from "@/db";
import { batch, entry, item, itemIds } from "@/db/handles";
import { can, type OperationName } from "@/lib/access/operations";
import { findResource } from "@/lib/access/resources";
import { countWaiting } from "@/lib/capture/inbox";
import { sortCaptures } from "@/lib/capture/sort";
import { hasGivenKey, isGivenKey, type Resource } from "@/lib/catalog";
import { closedMessage } from "@/lib/catalog/closing";
import { counted } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { admit, maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import type { Choice } from "@/lib/engine/conflicts";
import type { Failure } from "@/lib/engine/outcome";
import { entryOf, ofTable } from "@/lib/store/conditions";
import { LeftOut } from "../upkeep/left-out";
import { reconcileTable } from "../upkeep/reconcile";
import { flagResources, takeIn } from "../upkeep/take-in";
import { matchesFilter, type BinFilter } from "./filter";
import { entryScope, permittedEntries } from "./scope";

/** `{ filter: {} }` is the whole bin. */
export type EntrySelection =
  { entries: string[] } | { batch: string } | { filter: BinFilter } | { resource: string; keys: string[] };

/** The condition on `entry`, within the user's scope. A dormant entry is found only by its id or its batch. */
export async function selectedEntries(work: Work, selection: EntrySelection): Promise<SQL> {
  const scope = "entries" in selection || "batch" in selection ? permittedEntries : entryScope;
  return all(await selects(work, selection), await scope(work, "restore"));
}

async function selects(work: Work, selection: EntrySelection): Promise<SQL> {
  if ("entries" in selection) return sql`${entry.id} = any(${idArray(selection.entries.filter(isId))})`;
  if ("batch" in selection) return matchesFilter(work, { batch: selection.batch });
  if ("filter" in selection) return matchesFilter(work, selection.filter);
  const resource = findResource(work.current, work.catalog, selection.resource);
  // A related row stands for the entry that it went with.
  return sql`${entry.id} in (select ${entryOf(item)} from ${item}
    where ${ofTable(item, resource)} and ${item.state} in ('flagged', 'moved')
      and ${isGivenKey(work.current, resource, item.key, selection.keys)})`;
}

/**
 * Takes in what the owner's app flagged or deleted within a selection, so that a preview and its action find the same
 * entries under the same ids. Gives the tables that it had to leave out.
 */
export async function takeInSelected(
  current: Current,
  to: OperationName,
  selection: EntrySelection,
): Promise<Failure[]> {
  admit(current, to, { acts: true });
  // Most actions find nothing waiting, and one statement is cheaper than a pass through the door.
  if ((await countWaiting(current.installation.db, 1)) > 0) while (await maintain(current, sortCaptures));
  if ("entries" in selection || "batch" in selection || ("filter" in selection && selection.filter.batch)) return [];
  const leftOut = new LeftOut();
  const name = "keys" in selection ? selection.resource : selection.filter.resource;
  const named = (resource: Resource): boolean => !name || [resource.name, `public.${resource.name}`].includes(name);
  const takeInTable = (work: Work, resource: Resource): Promise<unknown> =>
    "keys" in selection
      ? takeIn(work, resource, (row) => hasGivenKey(current, row, selection.keys))
      : reconcileTable(work, resource);
  await maintain(current, async (work) => {
    for (const resource of flagResources(work).filter(named))
      await leftOut.attempt(work, resource, () => takeInTable(work, resource));
  });
  return leftOut.failures(current);
}

/** Accounts for what was asked for by name and is not among the `found` entries. Gives notes. */
export async function explainAbsent(
  { work, failures }: Omit<Choice, "chosen">,
  selection: EntrySelection,
  found: SQL & { entry: SQL },
): Promise<string[]> {
  if ("filter" in selection) return [];
  const notFound = (record: string, what: "Batch" | "Entry"): void => {
    const reason = `There is no such ${what.toLowerCase()} in the bin.`;
    failures.add([{ record, label: `${what} ${record.slice(0, 80)}`, code: "not-found", reason }]);
  };

  if (!("entries" in selection)) {
    if (await work.exists(sql`select from ${found}`)) return [];
    if ("keys" in selection) return ["These records are not in the bin."];
    const emptied = sql`select from ${batch} where ${batch.id} = any(${idArray([selection.batch].filter(isId))})
      and not exists (select from ${item} where ${item.batchId} = ${batch.id} and ${item.entryId} is null)`;
    if (await work.exists(emptied))
      return ["Nothing of this batch is in the bin any more: it was already restored or purged."];
    notFound(selection.batch, "Batch");
    return [];
  }

  const given = [...new Set(selection.entries)];
  for (const id of given) if (!isId(id)) notFound(id, "Entry");
  const tableId = sql<number | null>`(select ${item.tableId} from ${item} where ${item.id} = given.id)`;
  const wasGivenOut = sql<boolean | null>`given.id between 1 and (select last_value from ${itemIds} where is_called)`;
  const absent = await work.rows(query`select ${{ id: sql<string>`given.id`, tableId, wasGivenOut }}
    from unnest(${idArray(given.filter(isId))}) given(id)
    where not exists (select from ${found} where ${found.entry} = given.id)`);
  let gone = 0;
  for (const { id, tableId: table, wasGivenOut: existed } of absent) {
    const closed = can(work.current, "reach.everyTable") && work.catalog.closed.find((each) => each.id === table);
    if (closed) failures.add([{ record: id, label: `Entry ${id}`, code: "closed", reason: closedMessage(closed) }]);
    else if (table === null && existed) gone++;
    else notFound(id, "Entry");
  }
  if (gone === 0) return [];
  return [`${counted(gone, "entry")} ${gone === 1 ? "is" : "are"} no longer in the bin: already restored or purged.`];
}
