import { all, query, sql } from "@/db";
import { batch, journalled } from "@/db/handles";
import type { ChangeKind } from "@/db/schema";
import { seesEverything } from "@/lib/access/operations";
import { isVisible } from "@/lib/access/resources";
import { permitted } from "@/lib/access/scopes";
import { addLinks, differencesOf, longestInDiff, type Difference } from "@/lib/activity/differences";
import { hasKey, keyText, publicKeyOf, refTo, titleText, type Resource } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { keyset, type Cursors } from "@/lib/core/keyset";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { unlessRejected } from "@/lib/engine/rejection";
import { readShapes, valuesInJson } from "@/lib/journal/values";
import { rowsAsUser, withinReach } from "@/lib/records/reach";
import { batchesMatching } from "@/lib/undo/filter";
import { changedColumns, changesOf, mostSummarised, type ChangedColumn } from "./columns";
import { describeBatches, type ChangeBatch } from "./describe";

export interface BatchRequest {
  /** Whose rows to page through. Unless given, it is the largest table that has any. */
  table?: string;
  after?: string;
  before?: string;
  limit?: number;
}

export interface BatchDetail extends ChangeBatch {
  /** By table. Of one with more updates than `mostSummarised`, it tells of the first so many. */
  columns: Record<string, ChangedColumn[]>;
  mostSummarised: number;
  /** The tables whose inserted and updated rows can be paged through. Deleted rows are the bin's. */
  pageable: string[];
  page: RowsPage | null;
}

export interface RowsPage extends Cursors {
  table: string;
  rows: ChangedRow[];
  /** How many more this page would have, if the user could read their records now. */
  withheld: number;
}

interface ChangedRow {
  id: string;
  kind: ChangeKind;
  /** One of the owner's triggers wrote it. */
  derived: boolean;
  label: string;
  /** Null unless the record is in its table under this key. */
  key: string | null;
  differences: Difference[];
}

/** One batch: which columns it changed, and a page of its rows before and after. */
export function readBatch(current: Current, id: string, request: BatchRequest = {}): Promise<BatchDetail> {
  const task = async (work: Work): Promise<BatchDetail> => {
    const inScope = sql`select from ${batch} where ${batch.id} = ${id}::bigint and ${batchesMatching(work, {})}`;
    const [about] = isId(id) && (await work.exists(inScope)) ? await describeBatches(work, [id]) : [];
    if (!about) throw new Refusal("not-found", "There is no such batch. It may have expired from the journal.");

    const columns: BatchDetail["columns"] = {};
    const pageable: Resource[] = [];
    for (const [name, { inserted, updated }] of Object.entries(about.tables)) {
      const resource = work.catalog.byName.get(name);
      if (!resource || !isVisible(current, resource) || inserted + updated === 0) continue;
      pageable.push(resource);
      if (updated > 0) columns[name] = await changedColumns(work, id, resource);
    }
    const chosen = pageable.find(({ name }) => name === request.table) ?? pageable[0];
    const page = chosen ? await pageOfRows(work, id, chosen, request) : null;
    return { ...about, columns, mostSummarised, pageable: pageable.map(({ name }) => name), page };
  };
  return read(current, "changes.read", task, { timeoutMs: 30_000 });
}

async function pageOfRows(work: Work, batchId: string, resource: Resource, request: BatchRequest): Promise<RowsPage> {
  const { current } = work;
  const { id, key } = journalled;
  const { after, before } = request;
  if ([after, before].some((cursor) => cursor && !isId(cursor)))
    throw new Refusal("invalid", "That is no page of this batch.");
  const paging = keyset([id], { after, before, size: request.limit ?? 50 }, (cursor) => [sql`${cursor}::text::bigint`]);
  const derived = sql<boolean>`${journalled.derived} is true`;
  const fetched = await work.rows(query`
    select ${{ id, key, derived, ...valuesInJson(journalled, longestInDiff) }} from ${journalled}
    where ${all(changesOf(work, batchId, resource), paging.beyond)} ${paging.orderBy} ${paging.limit}`);
  const { rows: changes, previous, next } = paging.page(fetched, (change) => change.id);

  const keys = changes.flatMap((change) => change.key ?? []);
  const titles = await readableTitles(work, resource, keys);
  const shapeIds = changes.map(({ shapeId }) => shapeId);
  const shapes = await readShapes(work.tx, work.catalog, shapeIds);
  const rows = changes.flatMap((change): ChangedRow[] => {
    const title = change.key === null ? undefined : titles.get(change.key);
    if (title === undefined && !seesEverything(current)) return [];
    const shown = change.key === null ? null : publicKeyOf(resource, change.key);
    const shape = shapes.find((each) => each.id === change.shapeId);
    const record = { label: labelOf(resource, title ?? null, shown), key: title === undefined ? null : shown };
    const differences = shape ? differencesOf(current, shape, change) : [];
    return [{ id: change.id, kind: change.kind, derived: change.derived, ...record, differences }];
  });
  await addLinks(work, [{ resource, differences: rows.flatMap(({ differences }) => differences) }]);
  return { table: resource.name, rows, withheld: changes.length - rows.length, previous, next };
}

/** By key, the titles of those records that the user may read now. */
async function readableTitles(work: Work, resource: Resource, keys: string[]): Promise<Map<string, string | null>> {
  if (keys.length === 0 || !(await withinReach(work, [resource])).has(resource)) return new Map();
  const row = refTo(resource);
  const titled = query`select ${{ key: keyText(row), title: titleText(row) }} from ${row.from}
    where ${all(hasKey(row, keys), permitted(work.current, row, "read"))}`;
  // An old key need not be a value of today's type.
  const found = await unlessRejected(work.savepoint(() => rowsAsUser(work, titled)));
  return new Map(found?.map(({ key, title }) => [key, title]));
}
