import { insertInto, integer, query, sql, type SQL } from "@/db";
import { columnsToKeep, firesOn, matchesKey, refTo, systemColumn, textOf, watchedColumns } from "@/lib/catalog";
import type { Column, Ref, Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { alteredCells, bodyOf, type ByColumn, type Side } from "@/lib/store/values";
import { mayUpdate, readDefinitions } from "../triggers/definitions";
import { newItem, stagingTable, type Sink } from "./new-items";

type Sides = Record<Side, SQL>;

/** Stores what the owner's triggers do to a row's other columns, so that the restore can take that back too. */
interface Alterations {
  watched: Column[];
  /** An item's values, as the UPDATE must return them. */
  withAltered(sides: Sides, was: Ref, now: Ref): Sides;
  keep: Sink["keep"];
  /** Must follow the UPDATE. */
  close(): Promise<void>;
}

/** For an UPDATE that writes the columns `own`. */
export async function noteAlterations(work: Work, resource: Resource, own: Column[], sink: Sink): Promise<Alterations> {
  if (await updatesItselfAfterwards(work, resource, own)) return noteAfterwards(work, resource, own, sink);
  const watched = watchedColumns(resource, own);
  const withAltered = (sides: Sides, was: Ref, now: Ref): Sides =>
    appended(sides, alteredCells(watched, textIn(was), textIn(now)));
  return { watched, withAltered, keep: sink.keep, close: async () => {} };
}

async function updatesItselfAfterwards(work: Work, resource: Resource, own: Column[]): Promise<boolean> {
  if (!firesOn(resource, "update") || columnsToKeep(resource, own).length === 0) return false;
  const triggers = await readDefinitions(work, [resource]);
  return triggers.some((each) => each.on.update && !each.rewrites && mayUpdate(each, resource.tableName));
}

/** RETURNING does not show what an AFTER trigger does, so the items wait, with all their cells, for a second look. */
async function noteAfterwards(work: Work, resource: Resource, own: Column[], sink: Sink): Promise<Alterations> {
  const watched = columnsToKeep(resource, own);
  const waiting = await stagingTable(work);
  const row = refTo(resource);
  const cell = (side: Side) => (column: Column) =>
    sql`${waiting[side]}[${integer(own.length + watched.indexOf(column) + 1)}]`;
  // Such a number may count the rows that are flagged with it, and their own triggers will count them in again.
  const mayBeCount = ({ kind }: Column): boolean =>
    (kind === "integer" || kind === "decimal") && resource.parents.some(({ parent }) => parent === resource);
  const returned = cell("cutTo");
  const atLast = (column: Column): SQL => {
    if (mayBeCount(column)) return returned(column);
    return sql`(case when ${systemColumn(row, "tableoid")} is null then ${returned(column)} collate "C"
      else ${textIn(row)(column)} collate "C" end)`;
  };
  const ownCells = (side: Side): SQL => sql`${waiting[side]}[1:${integer(own.length)}]`;
  const altered = alteredCells(watched, cell("body"), atLast);
  const sides = appended({ body: ownCells("body"), cutTo: ownCells("cutTo") }, altered);
  const final = query`select ${newItem({ ...waiting.fields, ...sides })}
    from ${waiting} left join ${row.from} on ${matchesKey(row, waiting.key)}`;
  return {
    watched,
    withAltered: (first, was, now) =>
      appended(first, { body: bodyOf(watched, was.column), cutTo: bodyOf(watched, now.column) }),
    keep: (made) => insertInto(waiting, made),
    close: async () => void (await work.run(sink.keep(final))),
  };
}

function appended(first: Sides, more: Sides): Sides {
  return { body: sql`${first.body} || ${more.body}`, cutTo: sql`${first.cutTo} || ${more.cutTo}` };
}

function textIn(row: Ref): ByColumn {
  return (column) => textOf(row.column(column), column);
}
