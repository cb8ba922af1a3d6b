import { all, any, identifier, insertInto, integer, list, query, sql, withQuery, type SQL } from "@/db";
import { beforeUpdate, selfJournalled } from "@/lib/capture/snapshots";
import {
  collated,
  columnsToKeep,
  firesOn,
  fromText,
  matchesKey,
  refTo,
  rewritesOnUpdate,
  sameRow,
  textOf,
} from "@/lib/catalog";
import type { Column, Resource } from "@/lib/catalog";
import { outputInUtc } from "@/lib/catalog/zone";
import type { Work } from "@/lib/door/work";
import { runDeferred } from "@/lib/engine/verify";
import type { Applying } from "./model";

/** What some rows of one table are to be given. */
export interface CellWrite {
  resource: Resource;
  columns: Column[];
  /** For FROM: one row for each of the table's, which meets `which`. */
  source: SQL & { alias: string };
  which: SQL;
  record: SQL;
  key: SQL;
  /** The key that the row will then have. */
  nextKey: SQL;
  writes(column: Column): SQL;
  /** As text. */
  value(column: Column): SQL;
}

type Writer = Pick<Applying, "work" | "batch" | "altered">;

/**
 * `apart` is a statement for each table, in the order given. `together` is one for all, whose foreign keys are checked
 * after it. `backwards` takes the rows in the reverse order of their changes, as a shift of unique values needs.
 */
export type Manner = "apart" | "together" | "backwards";

/** Writes those of the cells that do not hold their value yet, journals that, and runs the deferred checks. */
export async function writeCells(
  writer: Writer,
  writes: CellWrite[],
  manner: Manner,
  { derived = false } = {},
): Promise<void> {
  const { work, batch } = writer;
  // A watched table's own triggers journal the write. But they cannot know that it stands in for a trigger's, and by
  // leaving out a masked value that was the same they would confirm a guess.
  const ownJournal = writes.filter(
    ({ resource, columns }) => !resource.watched || derived || columns.some(({ masked }) => masked),
  );
  const afterwards: (() => Promise<void>)[] = [];
  for (const { resource, columns, source, which, key, nextKey, writes: isWritten } of ownJournal) {
    const wrote = work.current.user ? columns.filter(({ masked }) => masked) : [];
    const written = sql<
      number[]
    >`array[${list(wrote.map((each) => sql`case when ${isWritten(each)} then ${integer(each.attnum)} end`))}]::int[]`;
    const targets = query`select ${{ key: sql<string>`${key}`, nextKey: sql<string>`${nextKey}`, written }} from ${source} where ${which} offset 0`;
    afterwards.push(await beforeUpdate(work, targets.named("target"), { batch, resource, columns, derived }));
  }

  const run = (statement: SQL): Promise<number> => work.inOwnZone(() => work.asUser(() => work.run(statement)));
  await work.run(sql`set constraints all deferred`);
  await selfJournalled(
    work,
    ownJournal.map(({ resource }) => resource),
    async () => {
      if (manner === "together") {
        await run(sql`with ${list(writes.flatMap((write, index) => clausesOf(writer, write, index)))} select`);
        return;
      }
      // Only a nested loop over the sorted rows keeps their order.
      if (manner === "backwards") await setJoins(work, "off");
      for (const write of writes) {
        const ordered = manner === "backwards" ? inReverse(write) : write;
        for (const part of await byColumnsWritten(work, ordered)) {
          const watches = rewritesOnUpdate(write.resource);
          await run(watches ? sql`with ${list(clausesOf(writer, part, 0))} select` : updateOf(work, part));
        }
      }
      if (manner === "backwards") await setJoins(work, "default");
    },
  );
  await runDeferred(work);
  for (const journal of afterwards) await journal();
}

function setJoins(work: Work, to: "off" | "default"): Promise<number> {
  const settings = ["hashjoin", "mergejoin", "seqscan", "material"].map((name) => `set local enable_${name} to ${to}`);
  return work.run(sql.raw(settings.join("; ")));
}

function inReverse(write: CellWrite): CellWrite {
  const { source, which, record } = write;
  const alias = identifier(source.alias);
  const sorted = sql`(select ${alias}.* from ${source} where ${which} order by ${record} desc offset 0) ${alias}`;
  return { ...write, source: Object.assign(sorted, { alias: source.alias }) };
}

const mostStatements = 20;

/** A trigger ON UPDATE OF a column runs merely because that is named, so each statement names only what its rows need. */
async function byColumnsWritten(work: Work, write: CellWrite): Promise<CellWrite[]> {
  const { resource, columns, source, which, writes } = write;
  if (columns.length === 1 || !firesOn(resource, "update")) return [write];
  const pattern = sql<boolean[]>`array[${list(columns.map(writes))}]`;
  const found = await work.rows(
    query`select distinct ${{ pattern }} from ${source} where ${which} limit ${integer(mostStatements + 1)}`,
  );
  if (found.length > mostStatements) return [write];
  return found.map(({ pattern: flags }) => ({
    ...write,
    columns: columns.filter((_, index) => flags[index]),
    which: all(which, ...columns.map((column, index) => (flags[index] ? writes(column) : sql`not ${writes(column)}`))),
  }));
}

const rowAlias = "t";
const wasAlias = "was";

function updateOf(work: Work, write: CellWrite, { beside }: { beside?: boolean } = {}): SQL {
  const { resource, columns, source, which, key, writes, value } = write;
  const row = refTo(resource, rowAlias);
  const was = refTo(resource, wasAlias);
  const sets = columns
    .filter(({ generated }) => !generated)
    .map(
      (column) => sql`${identifier(column.name)} =
      case when ${writes(column)} then ${collated(fromText(value(column), column), column)} else ${row.column(column)} end`,
    );
  const differs = columns.map((column) => {
    const text = outputInUtc(work, textOf(row.column(column), column), [column]);
    return sql`${writes(column)} and ${column.masked ? sql`true` : sql`${text} collate "C" is distinct from ${value(column)}`}`;
  });
  // The CASE keeps a cast away from other tables' keys.
  const isRow = matchesKey(row, sql`(case when ${which} then ${key} end)`);
  return sql`update ${row.from} set ${list(sets)} from ${source} ${beside ? sql`, ${was.from}` : undefined}
    where ${all(which, isRow, any(...differs), beside ? sameRow(was, row) : undefined)}`;
}

/** The UPDATE as parts of a WITH clause, which also note what a BEFORE trigger does to the row's other cells. */
function clausesOf({ work, altered }: Writer, write: CellWrite, index: number): SQL[] {
  const { resource, columns, record, writes } = write;
  const name = `written_${index}`;
  const watched = rewritesOnUpdate(resource)
    ? columnsToKeep(resource, []).filter(({ ignoreChanges }) => !ignoreChanges)
    : [];
  if (watched.length === 0) return [sql`${identifier(name)} as (${updateOf(work, write)})`];

  const row = refTo(resource, rowAlias);
  const was = refTo(resource, wasAlias);
  const cells = watched.map((column) => {
    const isAltered = sql`record_image_ne(row(${row.column(column)}), row(${was.column(column)}))`;
    const text = outputInUtc(work, textOf(was.column(column), column), [column]);
    return sql`case when ${all(isAltered, columns.includes(column) ? sql`not ${writes(column)}` : undefined)}
      then jsonb_build_object(${integer(column.attnum)}, ${text}) else '{}' end`;
  });
  const update = query`${updateOf(work, write, { beside: true })} returning ${{ record, cells: sql.join(cells, sql` || `) }}`;
  const written = withQuery(name, update);
  const found = query`select ${{ record: written.record, attnum: sql`cell.key::int`, held: sql`cell.value` }}
    from ${written}, jsonb_each_text(${written.cells}) cell
    where not exists (select from ${altered} where ${altered.record} = ${written.record} and ${altered.attnum} = cell.key::int)`;
  return [
    sql`${written.source} as (${update})`,
    sql`${identifier(`altered_${index}`)} as (${insertInto(altered, found)})`,
  ];
}
