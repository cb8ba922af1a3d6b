import { aliased, all, deleteFrom, integer, jsonb, list, literal, query, sql, type Query, type SQL } from "@/db";
import { batch, item, journalled } from "@/db/handles";
import { madeUpRow } from "@/lib/bin/put-back/working-copy";
import { clash, indexEntry } from "@/lib/bin/restore/rivals";
import {
  collated,
  followsKey,
  fromText,
  joins,
  keyText,
  matchesKey,
  meetsWhere,
  refTo,
  sameValues,
} from "@/lib/catalog";
import type { Column, Index, Ref, Relation, Resource } from "@/lib/catalog";
import { namedRow } from "@/lib/engine/conflicts";
import { originOfHolder } from "@/lib/journal/changes";
import { ofTable, wentAt, type Keyed } from "@/lib/store/conditions";
import {
  cell,
  hasDirectCells,
  isDirect,
  isKeyless,
  movesCells,
  type Blame,
  type Conflicts,
  type Skipped,
  type Undoing,
  type UndoTable,
} from "./model";
import type { ConflictCode } from "./types";

type Found = Query<Partial<Record<keyof Conflicts["fields"], unknown>>>;

/**
 * Adds the conflicts that depend on other rows, and takes out of the plan each record that has one which is not forced.
 * A record that stays may then stand in another's way, so this goes on until nothing more is found.
 */
export async function settle(undoing: Undoing, blames: Blame[]): Promise<Skipped> {
  const { work, records, conflicts, request } = undoing;
  const { entry: record, tableId, key } = records;
  if (blames.length > 0) {
    const told = { code: sql`blame.code`, reason: sql`blame.reason`, attnum: sql`blame.attnum`, forceable: sql`false` };
    await conflicts.add(query`select ${{ record, tableId, key, ...told }}
      from jsonb_to_recordset(${jsonb(blames)}) blame(records bigint[], code text, reason text, attnum int),
        unnest(blame.records) blamed(id) join ${records} on ${record} = blamed.id`);
  }

  const skipped = await work.emptyScratch({ record: sql<string>`null::bigint` });
  const stopping = sql`select ${conflicts.record} from ${conflicts} ${request.onConflict === "force" ? sql`where not ${conflicts.forceable}` : undefined}`;
  const member = aliased(records, "member");
  const skip = async (): Promise<number> => {
    if (conflicts.size === 0) return 0;
    // An entry returns whole or not at all.
    const count = await skipped.add(query`select ${{ record }} from ${records} where ${record} in (${stopping})
      union select ${record} from ${records}
      where ${records.binEntry} in (select ${member.binEntry} from ${member} where ${member.entry} in (${stopping}))`);
    if (count > 0) records.size -= await work.run(deleteFrom(records, sql`${record} = ${skipped.record}`, skipped));
    return count;
  };

  await skip();
  const searches = await searchesOf(undoing);
  do {
    for (const search of searches) {
      const found = search.named("found");
      await conflicts.add(
        query`select distinct on (${found.record}) ${found.fields as Record<string, SQL>} from ${found}
        where not exists (select from ${conflicts} where ${conflicts.record} = ${found.record} and ${conflicts.code} = ${found.code})` as Found,
      );
    }
  } while (searches.length > 0 && (await skip()) > 0);
  return skipped;
}

async function searchesOf(undoing: Undoing): Promise<Found[]> {
  const { work, records, tables } = undoing;
  const moving = await work.rows(
    query`select ${{
      id: records.tableId,
      goes: sql<boolean>`bool_or(${records.arrival} is not null)`,
      returns: sql<boolean>`bool_or(${records.item} is not null)`,
    }} from ${records} where ${records.arrival} is not null or ${records.item} is not null group by 1`,
  );
  const rowsOf = (resource: Resource): (typeof moving)[number] | undefined =>
    moving.find(({ id }) => id === resource.id);
  const tableOf = (resource: Resource): UndoTable | undefined => tables.find((each) => each.resource === resource);
  const changes = (resource: Resource, columns: Column[]): boolean =>
    columns.some((column) => tableOf(resource)?.columns.includes(column));

  return tables
    .filter((table) => !isKeyless(table))
    .flatMap((table) => {
      const { resource } = table;
      // Rows without a key cannot be told from those of the undo, so only trying it shows whether any stay.
      const children = resource.children.filter(
        ({ child }) => child.privileges.select && (child.key.length > 0 || !tableOf(child)),
      );
      // The rows of an unwatched table followed the key unseen, and follow it back in the same way.
      const followers = children.filter(
        (relation) =>
          followsKey(relation) &&
          changes(resource, relation.references) &&
          (relation.child.watched || relation.foreignKey?.onUpdate !== "cascade"),
      );
      // An AFTER trigger may move other rows aside, and a parent may be on its way back.
      const makesRoom = resource.triggers.some(({ events, rewrites }) => !rewrites && events.includes("update"));
      const indexes = resource.indexes.filter(
        (index) =>
          (index.unique || index.exclusion) &&
          !makesRoom &&
          table.columns.some(({ name }) => index.mentions.includes(name)),
      );
      const parents = resource.parents.filter(
        ({ parent, columns, references, foreignKey }) =>
          foreignKey &&
          !foreignKey.temporal &&
          !foreignKey.childPartitions &&
          parent.privileges.select &&
          !parent.rowSecurity &&
          changes(resource, columns) &&
          !changes(parent, references) &&
          !rowsOf(parent)?.returns,
      );
      const linked = resource.parents.filter(
        ({ parent, columns }) => changes(resource, columns) && parent.key.length > 0 && parent.privileges.select,
      );
      return [
        ...(rowsOf(resource)?.goes ? children.map((relation) => referrers(undoing, table, relation, "row")) : []),
        ...followers.map((relation) => referrers(undoing, table, relation, "key")),
        ...indexes.map((index) => valueInUse(undoing, table, index)),
        ...parents.map((relation) => parentGone(undoing, table, relation)),
        ...linked.map((relation) => parentReplaced(undoing, table, relation)),
      ];
    });
}

/** For FROM: this table's records that are in it, each beside its row. */
export function besideRows(records: Undoing["records"], row: Ref): SQL {
  const isOurs = sql`${ofTable(records, row.resource)} and ${records.binEntry} is null and not ${records.done}`;
  // The CASE keeps a cast away from other tables' keys.
  return sql`${records} join ${row.from} on ${isOurs} and ${matchesKey(row, sql`(case when ${isOurs} then ${records.key} end)`)}`;
}

/** The undo takes this row out of its table, or changes one of these columns of it. */
function isHandled({ records, tables }: Undoing, row: Ref, columns: Column[]): SQL {
  const table = tables.find(({ resource }) => resource === row.resource);
  if (!table) return sql`false`;
  const other = aliased(records, "other");
  return sql`exists (select from ${other} where ${ofTable(other, row.resource)} and ${other.key} = ${keyText(row)}
    and ${other.binEntry} is null and (${other.arrival} is not null or ${hasDirectCells(table, other, columns)}))`;
}

function about(
  { records }: Undoing,
  code: ConflictCode,
  column?: Column,
): Record<"record" | "tableId" | "key" | "code" | "attnum", SQL> {
  const attnum = column ? integer(column.attnum) : sql`null::int`;
  return {
    record: records.entry,
    tableId: records.tableId,
    key: records.key,
    code: sql`${literal(code)}::text`,
    attnum,
  };
}

/** Rows outside the undo that refer to a row which is to go, or to a key which is to change. */
function referrers(undoing: Undoing, table: UndoTable, relation: Relation, to: "row" | "key"): Found {
  const { work, records } = undoing;
  const parent = refTo(table.resource, "parent");
  const child = refTo(relation.child, "child");
  const goes = sql`${records.arrival} is not null and not ${records.derived}`;
  const follows = to === "key" && relation.foreignKey?.onUpdate === "cascade";
  const facts = { named: namedRow(work.current, child), forceable: follows ? sql`true` : sql`false` };
  return query`select ${{ ...about(undoing, "referred", to === "key" ? relation.references[0] : undefined), ...facts }}
    from ${besideRows(records, parent)} join ${child.from} on ${joins(relation, child, parent)}
    where ${to === "row" ? goes : hasDirectCells(table, records, relation.references)} and not ${isHandled(undoing, child, relation.columns)}`;
}

/** For FROM: `besideRows`, and each row as it will be. */
function futureRows({ records }: Undoing, table: UndoTable, future: Ref): SQL {
  const row = refTo(table.resource, "present");
  const value = (column: Column): SQL => {
    if (!table.columns.includes(column)) return row.column(column);
    const old = fromText(cell(table, records.before, column), column);
    const isOurs = all(ofTable(records, table.resource), isDirect(table, records, column));
    return collated(sql`case when ${isOurs} then ${collated(old, column)} else ${row.column(column)} end`, column);
  };
  return sql`${besideRows(records, row)} cross join ${madeUpRow(future, value)}`;
}

function valueInUse(undoing: Undoing, table: UndoTable, index: Index): Found {
  const { work, records } = undoing;
  const { resource } = table;
  const future = refTo(resource, "future");
  const holder = refTo(resource, "holder");
  const wanted = indexEntry(future, index);
  const held = indexEntry(holder, index);
  const indexed = table.columns.filter(({ name }) => index.mentions.includes(name));
  // A partial index also lets go of a row whose other columns change.
  const freeing = index.predicate ? table.columns : indexed;
  const facts = { named: namedRow(work.current, holder), forceable: sql`false` };
  return query`select ${{ ...about(undoing, "taken", indexed[0]), ...facts }}
    from ${futureRows(undoing, table, future)} cross join lateral ${wanted}, ${holder.from} cross join lateral ${held}
    where ${all(hasDirectCells(table, records, indexed), clash(index, held, wanted), sql`not ${isHandled(undoing, holder, freeing)}`)}`;
}

function parentGone(undoing: Undoing, table: UndoTable, relation: Relation): Found {
  const future = refTo(table.resource, "future");
  const parent = refTo(relation.parent, "parent");
  const isLinked = relation.columns.map((column) => sql`${future.column(column)} is not null`);
  const column = relation.columns.find((each) => table.columns.includes(each));
  return query`select ${{ ...about(undoing, "parent-gone", column), forceable: sql`false` }}
    from ${futureRows(undoing, table, future)}
    where ${all(hasDirectCells(table, undoing.records, relation.columns), ...isLinked)}
      and not exists (select from ${parent.from} where ${sameValues(relation, future.column, parent.column)})`;
}

/** The old value finds a parent, but that got its key only after the link was changed. The app may have meant it so. */
function parentReplaced(undoing: Undoing, table: UndoTable, relation: Relation): Found {
  const { work, records, batches } = undoing;
  const future = refTo(table.resource, "future");
  const parent = refTo(relation.parent, "parent");
  const columns = relation.columns.filter((each) => table.columns.includes(each));
  const since = sql`least(${list(columns.map((column) => cell(table, records.since, column)))})`;
  const ofParent = (rows: Keyed): SQL => sql`${ofTable(rows, relation.parent)} and ${rows.key} = ${keyText(parent)}`;
  const isSelected = (id: SQL): SQL => sql`${id} in (select ${batches.id} from ${batches})`;
  const origin = originOfHolder(ofParent(journalled), since, sql`'infinity'`).named("origin");
  const isUndo = sql`exists (select from ${batch} where ${batch.id} = ${origin.batchId} and ${batch.action} = 'undo')`;
  const replaced = relation.parent.watched
    ? sql`exists (select from ${origin} where not ${isSelected(origin.batchId)} and not ${isUndo})`
    : sql`exists (select from ${item} where ${ofParent(item)} and ${item.state} = 'moved' and ${wentAt(item)} > ${since}
        and not ${isSelected(item.batchId)})`;
  const facts = { named: namedRow(work.current, parent), forceable: sql`true` };
  return query`select ${{ ...about(undoing, "parent-gone", columns[0]), ...facts }}
    from ${futureRows(undoing, table, future)} join ${parent.from} on ${sameValues(relation, future.column, parent.column)}
    where ${all(movesCells(table, records, columns), meetsWhere(relation, future), replaced, sql`not ${isHandled(undoing, parent, relation.references)}`)}`;
}
