import { all, blank, idArray, isoText, query, sql, type SQL } from "@/db";
import { batch, batchCount } from "@/db/handles";
import { bookkeepingNote, isCaughtBookkeeping } from "@/lib/bin/select/bookkeeping";
import { readReach } from "@/lib/capture/watches";
import { isId, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { ofTables, type ItemColumns } from "@/lib/store/conditions";
import { batchesMatching, changeFilter, findChangedTable, instantOf, time, type ChangeFilter } from "./filter";
import type { Selection } from "./model";
import { addRedos } from "./redos";
import { rowScope } from "./scope";
import type { UndoRequest } from "./types";

/** The batches that a request names. It is refused if the journal cannot answer for all that it asks. */
export async function selectBatches(work: Work, request: UndoRequest): Promise<Selection> {
  const { asOf, ...filter } = await withFixedTimes(work, request);
  const ids = [...new Set(request.batches)];
  if (ids.length === 0 && Object.values(filter).every((value) => value === undefined))
    throw new Refusal("invalid", "Give some batches, or a filter. An undo never takes the whole journal.");
  if (ids.length === 0) await requireReach(work, filter);
  else await requireKnown(work, ids);

  const named =
    ids.length > 0 ? sql`${batch.id} = any(${idArray(ids)})` : sql`${batch.createdAt} <= ${instantOf(work, asOf)}`;
  const batches = await work.scratch(query`select ${{ id: batch.id, incomplete: batch.incomplete }}
    from ${batch} where ${all(named, batchesMatching(work, filter))}`);
  const leftOut = sql`select from ${batchCount} join ${batches} on ${batches.id} = ${batchCount.batchId}
    where (${isWanted(work, request, batchCount)}) is not true`;
  const { incomplete, partial } = await work.row(
    query`select ${{
      incomplete: sql<string | null>`(select min(${batches.id}) from ${batches} where ${batches.incomplete})`,
      partial: sql<boolean>`exists (${leftOut})`,
    }}`,
  );
  if (incomplete) {
    const advice = "Whatever of it is still in the bin can be restored there.";
    throw new Refusal(
      "conflict",
      `The journal no longer has all of batch ${incomplete}, so it cannot be undone. ${advice}`,
    );
  }
  const narrowed = partial || filter.key !== undefined || request.columns !== undefined;
  const count = batches.size;
  return { work, request, batches, asOf, count, narrowed, redos: await addRedos(work, batches) };
}

/** While the app writes on, or a span such as `20m` moves, a filter would never find what its preview found. */
async function withFixedTimes(work: Work, request: UndoRequest): Promise<ChangeFilter & { asOf: string }> {
  const filter = parseInput(changeFilter, request.filter ?? {});
  const now = request.asOf === undefined ? sql`now()` : instantOf(work, parseInput(time, request.asOf));
  const fixed = (given?: string): SQL<string | null> =>
    given === undefined ? blank.text : isoText(instantOf(work, given, now));
  const times = { asOf: isoText(now), since: fixed(filter.since), until: fixed(filter.until) };
  const { asOf, since, until } = await work.row(query`select ${times}`);
  return { ...filter, asOf, since: since ?? undefined, until: until ?? undefined };
}

/** These rows of a selected batch are in the user's scope, and in the tables that the request is narrowed to. */
export function isWanted(work: Work, request: UndoRequest, rows: ItemColumns<"tableId" | "tenant" | "batchId">): SQL {
  const { filter, tables } = request;
  const skipped = isSkipped(work, request, rows);
  const among = (names: string[]): SQL =>
    ofTables(
      rows,
      names.map((name) => findChangedTable(work, name)),
    );
  return all(
    rowScope(work, rows),
    filter?.table === undefined ? undefined : among([filter.table]),
    tables && among(tables),
    skipped && sql`not ${skipped}`,
  );
}

/** An undo that names neither batches nor tables passes over what was caught in a framework's books. */
function isSkipped(work: Work, request: UndoRequest, rows: ItemColumns<"tableId" | "batchId">): SQL | undefined {
  const names = request.batches?.length || request.tables || request.filter?.table !== undefined;
  return names ? undefined : isCaughtBookkeeping(work, rows);
}

export async function noteSkipped({ work, request, batches }: Selection): Promise<string[]> {
  const skipped = isSkipped(work, request, batchCount);
  if (!skipped) return [];
  const tables = await work.rows(query`select distinct ${{ id: batchCount.tableId }}
    from ${batchCount} join ${batches} on ${batches.id} = ${batchCount.batchId}
    where ${all(skipped, rowScope(work, batchCount))}`);
  const ids = tables.map(({ id }) => id);
  return ids.length > 0 ? [bookkeepingNote(work, "Skipped the changes", ids)] : [];
}

async function requireKnown(work: Work, ids: string[]): Promise<void> {
  const found = await work.rows(query`select ${{ id: batch.id }} from ${batch}
    where ${batch.id} = any(${idArray(ids.filter(isId))}) and ${batchesMatching(work, {})}`);
  const known = new Set(found.map(({ id }) => BigInt(id)));
  const missing = ids.find((id) => !isId(id) || !known.has(BigInt(id)));
  if (missing === undefined) return;
  const why =
    "Look its number up in the list of changes. It may have been dropped from the journal, or not be yours to undo.";
  throw new Refusal("not-found", `There is no batch ${missing.slice(0, 40)}. ${why}`);
}

/** The times of the filter are `isoText`, which sorts as text does. */
async function requireReach(work: Work, { table, since, until, actor, application }: ChangeFilter): Promise<void> {
  const resource = table === undefined ? undefined : findChangedTable(work, table);
  const reach = await readReach(work.tx);
  const from = since ?? "";
  const cuts = [...reach].flatMap(([id, { cutAt }]) => (cutAt && (!resource || resource.id === id) ? cutAt : []));
  const cut = cuts.sort().at(-1);
  if (cut && from <= cut) {
    const problem = `The journal has dropped changes up to ${cut}, and this undo would reach past that.`;
    throw new Refusal("conflict", `${problem} Start it at a later time, or name its batches.`);
  }

  // All of a table's changes since a time promise the table as it was then, which takes an unbroken journal.
  const rewinds = since !== undefined && [until, actor, application].every((each) => each === undefined);
  const watchedSince = resource && reach.get(resource.id)?.watchedSince;
  if (!resource || !rewinds || (watchedSince && watchedSince <= from)) return;
  const [state, advice] = watchedSince
    ? [`has been watched without a break only since ${watchedSince}`, "Start at that time or later, or name"]
    : ["is not watched", "Name"];
  throw new Refusal(
    "conflict",
    `"${resource.name}" ${state}, so it cannot be rewound to ${from}. ${advice} the batches to undo.`,
  );
}
