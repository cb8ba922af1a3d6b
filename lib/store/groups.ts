import { all, countRows, integer, literal, query, sql, type SQL } from "@/db";
import { item, knownTable, shape } from "@/db/handles";
import type { StoredColumn } from "@/db/schema";
import { flagIn, isRespellable, sameFlag, type Column, type Flag, type Resource } from "@/lib/catalog";
import { placeColumns, renewed } from "@/lib/catalog/shapes";
import type { Work } from "@/lib/door/work";
import { copiesIn, type ItemColumns, type ItemState } from "./conditions";

/** Items of one table, state and shape: what one statement can handle. */
export interface Group {
  tableId: number;
  /** The last name that the table was known by. */
  tableName: string;
  /** Undefined when the table is gone. */
  resource: Resource | undefined;
  state: ItemState;
  shapeId: number | null;
  stored: StoredColumn[];
  /** Today's column for each stored one. */
  placed: (Column | null)[];
  /** The same two for the columns that are stored after those, in case one of the owner's triggers changed them. */
  watched: Pick<Group, "stored" | "placed">;
  count: number;
}

/** A group whose table still exists. */
export type GroupWithTable = Group & { resource: Resource };

export type Grouped = ItemColumns<"tableId" | "state" | "shapeId">;

export async function groupsOf(work: Work, items: SQL & Grouped, which?: SQL): Promise<Group[]> {
  const found = query`select ${{
    tableId: sql<number>`${items.tableId}`,
    state: sql<ItemState>`${items.state}`,
    shapeId: sql<number | null>`${items.shapeId}`,
    count: countRows,
  }} from ${items} where ${all(which)} group by 1, 2, 3`.named("found");
  const origin = sql<string>`coalesce(${shape.origin}, '')`;
  const columns = sql<StoredColumn[]>`coalesce(${shape.columns}, '[]')`;
  const groups = await work.rows(query`
    select ${{ ...found.fields, tableName: knownTable.name, origin, columns }}
    from ${found} join ${knownTable} on ${knownTable.id} = ${found.tableId}
    left join ${shape} on ${shape.id} = ${found.shapeId} order by 1, 2, 3`);
  return groups.map(({ origin, columns, ...group }) => {
    const resource = work.catalog.byId.get(group.tableId);
    const placed = resource ? placeColumns({ origin, columns }, resource) : [];
    const stored = resource ? renewed({ origin, columns }, resource).columns : columns;
    const own = stored.filter((column) => !column.watched).length;
    const watched = { stored, placed: placed.map((column, index) => (index < own ? null : column)) };
    return { ...group, resource, stored: stored.slice(0, own), placed: placed.slice(0, own), watched };
  });
}

/** The groups of one table's copies in the bin. */
export async function groupsOfCopies(work: Work, resource: Resource): Promise<GroupWithTable[]> {
  return withTable(await groupsOf(work, item, copiesIn(resource)), "moved");
}

/** The groups in these states whose table still exists. */
export function withTable(groups: Group[], ...states: ItemState[]): GroupWithTable[] {
  return groups.filter(
    (group): group is GroupWithTable => group.resource !== undefined && states.includes(group.state),
  );
}

/** The table of each group, or of anything else that has one. */
export function resourcesOf(things: { resource: Resource }[]): Resource[] {
  return things.map(({ resource }) => resource);
}

export function copiesOfTable(groups: Group[], resource: Resource): GroupWithTable[] {
  return withTable(groups, "moved").filter((group) => group.resource === resource);
}

export function inGroup(group: Group, { tableId, state, shapeId }: Grouped): SQL {
  const ofShape = group.shapeId === null ? sql`is null` : sql`= ${integer(group.shapeId)}`;
  return sql`${tableId} = ${integer(group.tableId)} and ${state} = ${literal(group.state)} and ${shapeId} ${ofShape}`;
}

/** Today's columns for which the group holds a value that can be written. */
export function placedColumns({ placed }: Pick<Group, "placed">): Column[] {
  return placed.filter((column): column is Column => column !== null && !column.generated);
}

/** The group has a value for each of these columns. */
export function holdsColumns({ placed }: Group, columns: Column[]): boolean {
  return columns.every((column) => placed.includes(column));
}

/**
 * How a group of flagged items is read. That is by its table's own flag, unless the config has named another column
 * since. A new value or unit in the same column comes with a migration of the rows, which are still the same discards.
 */
export function flagOf({ placed: [column], stored, resource: { flag } }: GroupWithTable): Flag | null {
  if (!column || (flag?.column === column && isRespellable(flag))) return flag;
  const then = flagIn(column, stored[0]?.flag);
  return sameFlag(then, flag) ? flag : then;
}
