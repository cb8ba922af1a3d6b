import { sql, type SQL } from "drizzle-orm";
import { integer } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import { columnsToKeep, firesOn, watchedColumns } from "@/lib/catalog/triggers";
import type { Column, Resource } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import type { Work } from "@/lib/door/work";
import { bodyOf } from "@/lib/store/groups";
import { alteredCells } from "../replay/watch";
import { mayUpdate, readDefinitions } from "../triggers/definitions";
import { stagingTable, type Sink } from "./items";

type Values = Record<"body" | "cutTo", SQL>;

/** Stores what the owner's triggers do to a row's other columns, so that the restore can take that back too. */
export interface Alterations {
  watched: Column[];
  /** An item's values, as the UPDATE must return them. */
  withAltered(values: Values, was: Ref, now: Ref): Values;
  keep: Sink["keep"];
  /** Must follow the UPDATE. */
  close(): Promise<void>;
}

/** For an UPDATE that writes the columns `own`. */
export async function noteAlterations(work: Work, resource: Resource, own: Column[], sink: Sink): Promise<Alterations> {
  if (await updatesItselfAfterwards(work, resource, own)) return noteAfterwards(work, resource, own, sink);
  const watched = watchedColumns(resource, own);
  const withAltered = ({ body, cutTo }: Values, was: Ref, now: Ref): Values => {
    const { before, after } = alteredCells(watched, textIn(was), textIn(now));
    return { body: sql`${body} || ${before}`, cutTo: sql`${cutTo} || ${after}` };
  };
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
  const row = refTo(resource, "r");
  const cell = (part: SQL, column: Column): SQL => sql`${part}[${integer(own.length + watched.indexOf(column) + 1)}]`;
  // Such a number may count the rows that are flagged with it, and their own triggers will count them in again.
  const mayBeCount = ({ kind }: Column): boolean =>
    (kind === "integer" || kind === "decimal") && resource.parents.some(({ parent }) => parent === resource);
  const { before, after } = alteredCells(
    watched,
    (column) => cell(sql`i.body`, column),
    (column) =>
      mayBeCount(column)
        ? cell(sql`i.cut_to`, column)
        : sql`(case when r.tableoid is null then ${cell(sql`i.cut_to`, column)} collate "C" else ${textIn(row)(column)} collate "C" end)`,
  );
  const upToOwn = sql`[1:${integer(own.length)}]`;
  return {
    watched,
    withAltered: ({ body, cutTo }, was, now) => ({
      body: sql`${body} || ${bodyOf(watched, was.column)}`,
      cutTo: sql`${cutTo} || ${bodyOf(watched, now.column)}`,
    }),
    keep: (items) => sql`insert into ${waiting.name} ${items}`,
    async close() {
      await work.tx.execute(
        sink.keep(sql`select i.entry, i.own, i.table_id, i.state, i.shape_id, i.key, i.label, i.tenant, i.mark,
          i.body${upToOwn} || ${before}, i.cut_to${upToOwn} || ${after}
          from ${waiting.name} i left join ${row.from} on ${matchesKey(row, sql`i.key`)}`),
      );
    },
  };
}

function textIn(ref: Ref): (column: Column) => SQL {
  return (column) => textOf(ref.column(column), column);
}
