import { sql, type SQL } from "drizzle-orm";
import { run } from "@/db/client";
import { all, identifier, integer, list } from "@/db/sql";
import { discarded } from "@/lib/access/scopes";
import { keyText } from "@/lib/catalog/keys";
import { refTo, sameRow } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import { couldBe, typed } from "@/lib/catalog/values";
import { actorOf, type Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import { changeTogether, cutAssignments, requireCut } from "@/lib/engine/verify";
import { bodyOf, flagColumns, markOf, shapeOf } from "@/lib/store/groups";
import type { Referrers } from "../plan/referrers";
import { carried, isRow, plannedKey, type PlanTable } from "../plan/tables";
import { dropStale } from "../upkeep/take-in";
import { noteAlterations } from "./alterations";
import { aboutRecord, item, type Sink } from "./items";

// What a discard does to rows that stay in their table.

export async function flag(work: Work, table: PlanTable, sink: Sink): Promise<void> {
  const { resource } = table;
  const own = flagColumns(resource);
  const [column, by] = own as [Column, Column?];
  // A timestamp's mark tells an old item from the new one. A boolean has none.
  if (column.kind === "boolean") await dropStale(work, resource, column, earlierItems(table));

  const [ref, was] = [refTo(resource, "c"), refTo(resource, "was")];
  const now = column.kind === "timestamp" ? sql`now() at time zone 'UTC'` : sql`now()`;
  const assignments = [sql`${identifier(column.name)} = ${column.kind === "boolean" ? sql`true` : now}`];
  const actor = by && actorValue(work.current, resource, by);
  if (by && (actor !== null || by.nullable))
    assignments.push(sql`${identifier(by.name)} = ${typed(actor ?? null, by)}`);

  const { watched, keep, close, withAltered } = await noteAlterations(work, resource, own, sink);
  const overwritten = bodyOf(own, (each) => carried("p", each));
  const values =
    watched.length > 0
      ? withAltered({ body: overwritten, cutTo: bodyOf(own, ref.column) }, was, ref)
      : { body: by || column.kind === "boolean" ? overwritten : undefined };
  const returned = item(
    {
      ...aboutRecord(ref, "flagged"),
      ...values,
      shape: await shapeOf(work, resource, own, watched),
      mark: markOf(column, ref.column(column)),
      // A trigger may put the old value back.
      entry: sql`(case when ${discarded(ref)} then p.entry end)`,
    },
    sink.text,
  );
  const before = watched.length > 0 ? sql`join ${was.from} on ${isRow(was, "p")}` : undefined;
  const statement = sql`update ${ref.from} set ${list(assignments)} from ${table.name} p ${before}
    where ${isRow(ref, "p")} returning ${returned}`;
  const change = { resource, statement, expected: table.count, took: sql`entry is not null` };
  await sink.changing(() => changeTogether(work, "UPDATE", [change], keep));
  await close();
}

/** The user's external id, or for a text column that refers to no table, who they are in words. */
function actorValue(current: Current, resource: Resource, column: Column): string | null {
  const id = current.user?.externalId;
  if (id && couldBe(id, column)) return id;
  const isLink = resource.parents.some((relation) => relation.columns.includes(column));
  return column.kind === "text" && !isLink ? actorOf(current).slice(0, column.maxLength ?? undefined) : null;
}

function earlierItems(table: PlanTable): SQL {
  return sql`(select * from salvage.items where key in (select ${plannedKey(table.resource, "p")} from ${table.name} p))`;
}

export function leftItems({ resource, name }: PlanTable): SQL {
  return sql`select ${item({ entry: sql`p.entry`, resource, state: "left", key: plannedKey(resource, "p") })} from ${name} p`;
}

export async function cut(work: Work, referrers: Referrers, sink: Sink): Promise<void> {
  const { child, relation, parents, condition } = referrers;
  const { resource } = child;
  // A row without a key is found again by all of its values.
  const columns = resource.key.length === 0 ? resource.columns : relation.columns;
  const { watched, keep, close, withAltered } = await noteAlterations(work, resource, columns, sink);
  const shape = await shapeOf(work, resource, columns, watched);
  const was = refTo(resource, "was");

  // The row was pointed elsewhere after an earlier cut, which is therefore no longer ours to undo.
  await run(
    work.tx,
    sql`delete from salvage.items i using ${parents.name} p, ${child.from} where ${condition}
      and i.table_id = ${integer(resource.id)} and i.key = ${keyText(child)} and i.state = 'cut' and i.shape_id = ${shape}`,
  );
  const values = withAltered({ body: bodyOf(columns, was.column), cutTo: bodyOf(columns, child.column) }, was, child);
  const returned = item({ ...aboutRecord(child, "cut"), ...values, own: sql`false`, shape }, sink.text);
  const update = sql`update ${child.from} set ${cutAssignments(referrers)} from ${parents.name} p, ${was.from}
    where ${all(sameRow(was, child), condition)} returning ${returned}`;
  await sink.changing(() =>
    work.asUser(() => work.tx.execute(sql`with changed as (${update}) ${keep(sql`select * from changed`)}`)),
  );
  await close();
  await requireCut(work, referrers);
}
