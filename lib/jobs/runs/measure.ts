import { all, countRows, idArray, query, sql, type SQL } from "@/db";
import { batch, batchCount, entry, item } from "@/db/handles";
import type { OperationName } from "@/lib/access/operations";
import { findResource } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { summaryOf } from "@/lib/approvals/plan-summary";
import { entriesOfRows, namedRows, type RowSelection } from "@/lib/bin/parts/named-rows";
import { isRowSelection, type RestoreRequest } from "@/lib/bin/restore/types";
import { entryScope } from "@/lib/bin/select/scope";
import { selectedEntries } from "@/lib/bin/select/selection";
import { refTo } from "@/lib/catalog";
import { addCounts, countsOf, sum, type Counts } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { isRefusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { selected } from "@/lib/records/matching";
import type { RecordSelection } from "@/lib/records/query";
import { isWanted } from "@/lib/undo/batches";
import { batchesMatching } from "@/lib/undo/filter";
import type { UndoRequest } from "@/lib/undo/types";
import type { Size } from "./kind";

/** Work on more rows than this is large. So is work whose rows take longer than `countingMs` to count. */
const mostRowsInRequest = 5000;
const countingMs = 1000;

export function sizeOfPlan(confirmed: string): Size {
  const plan = summaryOf(confirmed);
  const { resources, ...size } = sizeOf(addCounts(plan.rows, plan.cut));
  return { ...size, resources: plan.resource ? [...new Set([plan.resource, ...resources])] : resources, plan };
}

interface Records {
  resource: string;
  selection: RecordSelection;
  /** How many the user was told there are. */
  atMost?: number;
}

export async function sizeOfRecords(current: Current, to: OperationName, records: Records): Promise<Size> {
  const { resource: name, selection, atMost } = records;
  const known = "keys" in selection ? selection.keys.length : atMost;
  if (known !== undefined) return sizeOf({ [name]: known });
  const size = await counting(current, to, async (work) => {
    const ref = refTo(findResource(current, work.catalog, name));
    const where = all(readable(current, ref), selected(current, ref, selection));
    const { count } = await work.asUser(() =>
      work.row(query`select ${{ count: countRows }} from ${ref.from} where ${where}`),
    );
    return { [name]: count };
  });
  return { ...size, resources: [name] };
}

export function sizeOfEntries(
  current: Current,
  to: OperationName,
  selection: RestoreRequest["selection"],
): Promise<Size> {
  return counting(current, to, async (work) => {
    const related = sql`(select coalesce(sum(value::bigint), 0) from jsonb_each_text(${entry.related}))`;
    const where = await (isRowSelection(selection) ? entriesOfRows(work, selection) : selectedEntries(work, selection));
    return byTable(work, entry.tableId, sql`1 + ${related}`, sql`${entry} where ${where}`);
  });
}

/** It is about the rows that were named. But however few they are, the whole of their entries is split. */
export async function sizeOfPart(current: Current, selection: RowSelection): Promise<Size> {
  const { large } = await sizeOfEntries(current, "bin.restore", selection);
  const size = await counting(current, "bin.restore", async (work) => {
    const named = await namedRows(work, selection, await entryScope(work, "restore"));
    // A record that was flagged and then moved has two items.
    const onceEach = sql`select min(${named.id}) from ${named} group by ${named.given}`;
    return byTable(work, item.tableId, sql`1`, sql`${item} where ${item.id} in (${onceEach})`);
  });
  return { ...size, large };
}

export function sizeOfUndo(current: Current, request: UndoRequest): Promise<Size> {
  const { batches = [], filter = {} } = request;
  return counting(current, "changes.undo", async (work) => {
    // A batch's counts say nothing of one record, and a request that names nothing is refused.
    if (filter.key !== undefined || batches.length + Object.keys(filter).length === 0) return {};
    const named = batches.length > 0 ? sql`${batch.id} = any(${idArray(batches.filter(isId))})` : undefined;
    const chosen = sql`select ${batch.id} from ${batch} where ${all(named, batchesMatching(work, filter))}`;
    const where = all(sql`${batchCount.batchId} in (${chosen})`, isWanted(work, request, batchCount));
    const changed = sql`${batchCount.inserted} + ${batchCount.updated} + ${batchCount.deleted}`;
    return byTable(work, batchCount.tableId, changed, sql`${batchCount} where ${where}`);
  });
}

async function byTable(work: Work, id: SQL<number>, rows: SQL, source: SQL): Promise<Counts> {
  const found = await work.rows(
    query`select ${{ id, count: sql<number>`sum(${rows})::float8` }} from ${source} group by 1`,
  );
  return countsOf(found.map((each) => [work.catalog.byId.get(each.id)?.name ?? "", each.count]));
}

export async function counting(
  current: Current,
  to: OperationName,
  count: (work: Work) => Promise<Counts>,
): Promise<Size> {
  try {
    return sizeOf(await read(current, to, count, { timeoutMs: countingMs, onReplica: to === "records.export" }));
  } catch (error) {
    if (isRefusal(error) && error.code === "timeout") return { large: true, resources: [], rows: null };
    throw error;
  }
}

function sizeOf(counts: Counts): Size {
  const rows = sum(counts);
  const largestFirst = Object.entries(counts).sort(([, a], [, b]) => b - a);
  return { large: rows > mostRowsInRequest, resources: largestFirst.map(([name]) => name), rows };
}
