import { all, any, identifier, list, query, sql, updateIn, withQuery, type SQL } from "@/db";
import { permitted } from "@/lib/access/scopes";
import { isInPlace } from "@/lib/bin/walk/tables";
import { collated, fromText, refTo, systemColumn, textOf, type Ref } from "@/lib/catalog";
import { outputInUtc } from "@/lib/catalog/zone";
import type { Work } from "@/lib/door/work";
import { acceptAdvice, Rejection, swallowed } from "@/lib/engine/rejection";
import { runDeferred } from "@/lib/engine/verify";
import { ofTable } from "@/lib/store/conditions";
import { cell, hasDirectCells, isChanged, isStamp, type Applying, type Records, type UndoTable } from "./model";

// A row without a key is found by all of its values. Equal rows are interchangeable, so the nth step that left some values
// is paired with the nth row that has them.

/** From FROM onwards, ending in a condition: the `moves` that meet `which`, each beside its `row`. */
export function pairedRows(work: Work, { resource, columns }: UndoTable, moves: Records, which: SQL, row: Ref): SQL {
  const nth = (values: SQL, order?: SQL): SQL => sql`row_number() over (partition by ${values} ${order})`;
  const isOurs = all(ofTable(moves, resource), which);
  const step =
    query`select ${{ record: moves.entry, texts: moves.after, nth: nth(moves.after, sql`order by ${moves.entry} desc`) }}
    from ${moves} where ${isOurs}`.named("step");
  const now = refTo(resource, "now");
  const texts = sql`array[${list(columns.map((column) => sql`${textOf(now.column(column), column)} collate "C"`))}]::text[]`;
  const place = { part: systemColumn(now, "tableoid"), place: systemColumn(now, "ctid") };
  const present = query`select ${{ ...place, texts, nth: nth(texts) }} from ${now.from}
    where ${all(permitted(work.current, now, "write"), sql`${texts} in (select ${moves.after} from ${moves} where ${isOurs})`)}`.named(
    "present",
  );
  return sql`${moves} join (${step} join ${present} using (texts, nth)) on ${step.record} = ${moves.entry}
    join ${row.from} on ${isInPlace(row, present)} where ${isOurs}`;
}

export function isKeylessUpdate(table: UndoTable, moves: Records): SQL {
  return all(ofTable(moves, table.resource), hasDirectCells(table, moves), sql`not ${moves.done}`);
}

/** Takes back the updates whose rows can be found. One that a later update hides is found by the next call. Says how many. */
export async function revertKeyless(
  { work, records, request }: Applying,
  table: UndoTable,
  moves: Records,
): Promise<number> {
  const { resource, columns } = table;
  const row = refTo(resource);
  const place = { part: systemColumn(row, "tableoid"), place: systemColumn(row, "ctid") };
  const paired =
    await work.scratch(query`select ${{ record: moves.entry, before: moves.before, since: moves.since, ...place }}
    from ${pairedRows(work, table, moves, isKeylessUpdate(table, moves), row)}`);
  if (paired.size === 0) return 0;

  const flags = columns.map((column) => sql`bool_or(${isChanged(table, paired, column)})`);
  const { used } = await work.row(query`select ${{ used: sql<boolean[]>`array[${list(flags)}]` }} from ${paired}`);
  const written = columns.filter((_, index) => used[index]);
  const sets = written.map(
    (column) => sql`${identifier(column.name)} = case when ${isChanged(table, paired, column)}
    then ${collated(fromText(cell(table, paired.before, column), column), column)} else ${row.column(column)} end`,
  );
  const altered = written
    .filter((column) => !isStamp(column))
    .map((column) => {
      const text = outputInUtc(work, textOf(row.column(column), column), [column]);
      return sql`${isChanged(table, paired, column)} and ${text} collate "C" is distinct from ${cell(table, paired.before, column)}`;
    });
  const update = query`update ${row.from} set ${list(sets)} from ${paired} where ${isInPlace(row, paired)}
    returning ${{ altered: any(...altered) }}`;
  const updated = withQuery("updated", update);
  const facts = { count: sql<number>`count(*)::int`, altered: sql<boolean | null>`bool_or(${updated.altered})` };
  const done = await work.inOwnZone(() =>
    work.asUser(() => work.row(query`with updated as (${update}) select ${facts} from ${updated}`)),
  );
  await runDeferred(work);
  if (done.count !== paired.size) throw swallowed(resource.name, "UPDATE");
  if (done.altered && !request.acceptChanges)
    throw new Rejection(
      `A trigger on "${resource.name}" changes the values that are written back. ${acceptAdvice}`,
      "differs",
    );
  for (const each of new Set([records, moves]))
    await work.run(updateIn(each, { done: true }, sql`${each.entry} = ${paired.record}`, paired));
  return paired.size;
}
