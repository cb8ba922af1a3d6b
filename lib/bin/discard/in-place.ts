import { all, everyRow, identifier, list, literal, query, sql, withQuery, type Query, type Rows, type SQL } from "@/db";
import { item } from "@/db/handles";
import { discarded } from "@/lib/access/scopes";
import {
  couldBe,
  flagColumns,
  flagValue,
  keyText,
  refTo,
  sameRow,
  typed,
  type Column,
  type Flag,
  type Resource,
} from "@/lib/catalog";
import { actorOf, type Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import { changeTogether } from "@/lib/engine/verify";
import { shapeOf, shapeOfFlag } from "@/lib/journal/shapes";
import { isRecord } from "@/lib/store/conditions";
import { deleteItems, type NewItem } from "@/lib/store/items";
import { markOf } from "@/lib/store/marks";
import { bodyOf, columnsOfCutLink } from "@/lib/store/values";
import { refreshFlagged } from "../upkeep/take-in";
import { cutAssignments, requireCut, type Referrers } from "../walk/referrers";
import { beside, carriedBy, isRow, plannedKey, recordOf, type PlanTable } from "../walk/tables";
import { noteAlterations } from "./alterations";
import { aboutRecord, newItem, type Sink } from "./new-items";

// What a discard does to rows that stay in their table.

export async function flag(work: Work, table: PlanTable, sink: Sink): Promise<void> {
  const { resource } = table;
  const own = flagColumns(resource);
  const how = resource.flag as Flag;
  const by = resource.discardedBy;
  // A timestamp's mark tells an old item from the new one. The other forms have none, or too coarse a one.
  const isTimestamp = how.column.kind.startsWith("timestamp");
  const earlier = everyRow(item, sql`${item.key} in (select ${plannedKey(resource, table)} from ${table})`);
  if (!isTimestamp) await refreshFlagged(work, resource, how, earlier);

  const values = [sql`${identifier(how.column.name)} = ${flagValue(how)}`];
  const actor = by && actorValue(work.current, resource, by);
  if (by && (actor !== null || by.nullable)) values.push(sql`${identifier(by.name)} = ${typed(actor ?? null, by)}`);

  const row = refTo(resource);
  const was = refTo(resource, "was");
  const { watched, keep, close, withAltered } = await noteAlterations(work, resource, own, sink);
  const overwritten = bodyOf(own, carriedBy(table));
  const sides =
    watched.length > 0
      ? withAltered({ body: overwritten, cutTo: bodyOf(own, row.column) }, was, row)
      : { body: by || !isTimestamp ? overwritten : undefined };
  const shapeId = await shapeOfFlag(work.tx, resource, watched);
  // A trigger may put the old value back. Such a row is in no entry, and does not count.
  const entry = sql`case when ${discarded(row)} then ${table.entry} end`;
  const made = newItem(
    { ...aboutRecord(row, "flagged", table), ...sides, shapeId, mark: markOf(row), entry },
    sink.text,
  );
  const statement = query`update ${row.from} set ${list(values)} from ${watched.length > 0 ? beside(table, was) : table}
    where ${isRow(row, table)} returning ${made}`;
  const isFlagged = (returned: Rows<NewItem>): SQL => sql`${returned.entry} is not null`;
  const change = { resource, statement, expected: table.size, counts: isFlagged };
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

export function leftItems(table: PlanTable): Query<NewItem> {
  const left = newItem({ entry: table.entry, state: literal("left"), ...recordOf(table) });
  return query`select ${left} from ${table}`;
}

export async function cut(work: Work, referrers: Referrers, sink: Sink): Promise<void> {
  const { child, relation, parents, condition } = referrers;
  const { resource } = child;
  const columns = columnsOfCutLink(relation);
  const { watched, keep, close, withAltered } = await noteAlterations(work, resource, columns, sink);
  const shapeId = await shapeOf(work.tx, resource, columns, watched);

  // The row was pointed elsewhere after an earlier cut, which is therefore no longer ours to undo.
  const isCut = sql`${item.state} = 'cut' and ${item.shapeId} = ${shapeId}`;
  await deleteItems(work, all(condition, isRecord(item, resource, keyText(child)), isCut), list([parents, child.from]));

  const was = refTo(resource, "was");
  const sides = withAltered({ body: bodyOf(columns, was.column), cutTo: bodyOf(columns, child.column) }, was, child);
  const update = query`update ${child.from} set ${cutAssignments(referrers)} from ${parents}, ${was.from}
    where ${all(sameRow(was, child), condition)}
    returning ${newItem({ ...aboutRecord(child, "cut"), ...sides, entry: parents.entry, shapeId }, sink.text)}`;
  const statement = sql`with changed as (${update}) ${keep(everyRow(withQuery("changed", update)))}`;
  await sink.changing(() => work.asUser(() => work.run(statement)));
  await close();
  await requireCut(work, referrers);
}
