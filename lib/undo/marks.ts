import { aliased, blank, idArray, integer, list, query, sql, type SQL } from "@/db";
import { batch, batchCount, journalled, undoneRun } from "@/db/handles";
import type { Column } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { shapeOf } from "@/lib/journal/shapes";
import { markUndone } from "@/lib/journal/undone";
import { readShapes } from "@/lib/journal/values";
import type { Selection, Skipped, Undoing } from "./model";

/** The undos that have themselves been taken back, so that what they undid is in force again. */
export interface Revoked {
  wholly: string[];
  /** It is not known of which records. */
  partly: string[];
}

const other = aliased(undoneRun, "other");
const isOfAnUndo = sql`${undoneRun.batchId} in (select ${other.undoId} from ${other})`;

export async function revokedUndos(work: Work, assumed: string[] = []): Promise<Revoked> {
  const { undoId, batchId, whole } = undoneRun;
  // An undo is younger than what it takes back, so newest first settles each before those that it undid.
  const pairs = await work.rows(query`select ${{ undoId, batchId, whole: sql<boolean>`bool_or(${whole})` }}
    from ${undoneRun} where ${isOfAnUndo} group by 1, 2 order by 1 desc`);
  const state = new Map<string, keyof Revoked>(assumed.map((id) => [id, "wholly"]));
  for (const pair of pairs) {
    const own = state.get(pair.undoId);
    if (own === "wholly" || state.get(pair.batchId) === "wholly") continue;
    state.set(pair.batchId, pair.whole && !own ? "wholly" : "partly");
  }
  const those = (how: keyof Revoked): string[] => [...state].flatMap(([id, each]) => (each === how ? id : []));
  return { wholly: those("wholly"), partly: those("partly") };
}

export interface UndoneBy {
  batch: string;
  /** Nothing of the batch is left to take back. */
  whole: boolean;
}

/** The latest undo that has taken back some of `batch`, and is still in force. */
export function undoneBy({ wholly, partly }: Revoked): SQL<UndoneBy | null> {
  return sql`(select json_build_object('batch', max(${undoneRun.undoId})::text,
      'whole', bool_or(${undoneRun.whole} and ${undoneRun.undoId} <> all(${idArray(partly)})))
    from ${undoneRun} where ${undoneRun.batchId} = ${batch.id} and ${undoneRun.undoId} <> all(${idArray(wholly)})
    having count(*) > 0)`;
}

/**
 * About how many of `batch`'s changes are taken back now. A change counts for each undo of some columns, and an undo
 * counts as long as less than half of it has been undone in turn.
 */
export async function changesUndone(work: Work): Promise<SQL<number>> {
  const { undoId, batchId } = undoneRun;
  const taken = sql`coalesce(sum(${undoneRun.lastId} - ${undoneRun.firstId} + 1), 0)`;
  const size = sql<number>`(select sum(${batchCount.inserted} + ${batchCount.updated})::float8 from ${batchCount}
    where ${batchCount.batchId} = ${batchId})`;
  const pairs = await work.rows(query`select ${{ undoId, batchId, size, taken: sql<number>`${taken}::float8` }}
    from ${undoneRun} where ${isOfAnUndo} group by 1, 2 order by 1 desc`);
  const takenOf = new Map<string, number>();
  const revoked = new Set<string>();
  for (const pair of pairs) {
    if (revoked.has(pair.undoId)) continue;
    const soFar = (takenOf.get(pair.batchId) ?? 0) + pair.taken;
    takenOf.set(pair.batchId, soFar);
    if (2 * soFar >= pair.size) revoked.add(pair.batchId);
  }
  return sql`(select ${taken} from ${undoneRun} where ${batchId} = ${batch.id} and ${undoId} <> all(${idArray([...revoked])}))`;
}

/** What other undos have taken back already, of some batches' changes. */
export interface Marks {
  /** For FROM, after `journalled`. */
  join: SQL | undefined;
  /** `journalled` has been taken back in this column, or without one, as a whole. */
  covers(column?: Column): SQL;
  /** Nobody knows whether it has, because its undo was taken back in part. */
  doubtful: SQL;
}

/** An undo that is itself selected does not count: its changes cancel those that it undid. */
export async function marksOn({ work, batches, redos }: Selection, ofBatches: SQL): Promise<Marks> {
  const { undoId, batchId, firstId, lastId, shapeId } = undoneRun;
  const counts = sql`${batchId} in (${ofBatches}) and ${firstId} is not null
    and not exists (select from ${batches} where ${batches.id} = ${undoId})`;
  const used = await work.rows(query`select distinct ${{ id: shapeId }} from ${undoneRun} where ${counts}`);
  if (used.length === 0) return { join: undefined, covers: () => sql`false`, doubtful: sql`false` };

  const { wholly, partly } = await revokedUndos(work, redos);
  const stands = sql`${undoId} <> all(${idArray(partly)})`;
  const marked = await work.scratch(query`select ${{
    id: sql`change.id`,
    whole: sql`bool_or(${stands} and ${shapeId} is null)`,
    shapes: sql`array_agg(${shapeId}) filter (where ${stands})`,
    doubtful: sql`not bool_and(${stands})`,
  }} from ${undoneRun}, generate_series(${firstId}, ${lastId}) change(id)
    where ${counts} and ${undoId} <> all(${idArray(wholly)}) group by 1`);
  const shapes = await readShapes(
    work.tx,
    work.catalog,
    used.map(({ id }) => id),
  );
  return {
    join: sql`left join ${marked} on ${marked.id} = ${journalled.id}`,
    covers(column) {
      const naming = shapes.filter(({ placed }) => column && placed.includes(column)).map(({ id }) => integer(id));
      return sql`((${marked.whole} or ${marked.shapes} && array[${list(naming)}]::int[]) is true)`;
    },
    doubtful: sql`(${marked.doubtful} is true)`,
  };
}

/** Notes that `undo` has taken back the steps of every record but the `skipped`. */
export async function markSteps(undoing: Undoing, undo: string, skipped: Skipped): Promise<void> {
  const { work, request, tables, steps, narrowed } = undoing;
  const isSkipped =
    skipped.size > 0 ? sql`exists (select from ${skipped} where ${skipped.record} = ${steps.record})` : sql`false`;
  const ofColumns: SQL[] = [];
  for (const { resource, columns } of request.columns ? tables : [])
    ofColumns.push(sql`when ${integer(resource.id)} then ${await shapeOf(work.tx, resource, columns)}`);
  const shapeId = ofColumns.length > 0 ? sql`case ${steps.tableId} ${sql.join(ofColumns, sql` `)} end` : blank.int;

  // Ids in a row differ from their row numbers by the same amount. An item is no change, and needs no mark of its own.
  const changeId = sql<string | null>`case when ${steps.id} > 0 then ${steps.id} end`;
  const taken =
    query`select ${{ batchId: steps.batchId, shapeId, changeId, run: sql`${changeId} - row_number() over (order by ${steps.id})` }}
    from ${steps} where not ${isSkipped}`.named("taken");
  const whole = narrowed
    ? sql`false`
    : sql`${taken.batchId} not in (select ${steps.batchId} from ${steps} where ${isSkipped})`;
  const ends = { firstId: sql`min(${taken.changeId})`, lastId: sql`max(${taken.changeId})` };
  await markUndone(
    work.tx,
    query`
    select ${{ undoId: sql`${undo}::bigint`, batchId: taken.batchId, shapeId: taken.shapeId, ...ends, whole }}
    from ${taken} group by ${taken.batchId}, ${taken.shapeId}, ${taken.run}`,
  );
}
