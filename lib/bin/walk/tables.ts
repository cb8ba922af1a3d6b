import { aliased, all, blank, identifier, integer, opaque, query, sql, type Fields, type SQL } from "@/db";
import { kept } from "@/lib/access/scopes";
import {
  equal,
  flagColumns,
  inPartitions,
  keyFrom,
  keyText,
  reachedByDelete,
  refTo,
  systemColumn,
  takesPart,
  textOf,
} from "@/lib/catalog";
import type { Column, Ref, Relation, Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import type { RecordKeys } from "@/lib/journal/events";
import type { ByColumn } from "@/lib/store/values";

/**
 * The rows of one resource that a walk takes. Each has its `entry`, and the `step` that reached it (0 for the rows that
 * the walk starts from). It also carries some of the resource's own columns: its key, and those that others refer to.
 */
export type PlanTable = Scratch<Planned> & {
  resource: Resource;
  lastStep: number;
  indexed?: boolean;
};

type Planned = { entry: string; step: number };

/** Any rows that carry columns of a resource, as a plan table does. */
export type Carrier = { alias: string };

export async function planTable(work: Work, resource: Resource): Promise<PlanTable> {
  const row = refTo(resource);
  const columns = { entry: blank.id, step: blank.int, ...carriedFrom(row) };
  const table = await work.scratch(query`select ${columns} from ${row.from} limit 0`);
  return Object.assign(table, { resource, lastStep: 0 });
}

/** A walk that starts from a table without children ends there, so it can read its rows where they are, without a copy. */
export function planTableOver(
  resource: Resource,
  start: SQL & Carrier & { size: number },
  fields: Fields<Planned>,
): PlanTable {
  const place = { ctid: identifier(start.alias, "ctid") };
  const rows = query`select ${{ ...fields, ...place }} from ${start}`.named(`${start.alias}_planned`);
  const fixed = (): never => {
    throw new Error("No walk adds to a table without children.");
  };
  return Object.assign(rows, { resource, lastStep: 0, size: start.size, add: fixed, addIndex: fixed });
}

export function carried({ alias }: Carrier, column: Column): SQL {
  return identifier(alias, carriedName(column));
}

export function carriedBy(rows: Carrier): ByColumn {
  return (column) => carried(rows, column);
}

/** By number, since an owner's column may be called "entry" or "step" too. */
function carriedName(column: Column): string {
  return `c${column.attnum}`;
}

export function carrying(columns: Column[], value: ByColumn): Record<string, SQL> {
  return Object.fromEntries(columns.map((column) => [carriedName(column), value(column)]));
}

export function carriedColumns(resource: Resource): Column[] {
  const referenced = resource.children.flatMap((relation) => relation.references);
  return [...new Set([...resource.key, ...referenced, ...flagColumns(resource)])];
}

const places = { part: "tableoid", place: "ctid" } as const;

/** A row without a key is known by its place, which holds while the row is locked. */
function placeNames({ key, kind }: Resource): (keyof typeof places)[] {
  return key.length === 0 ? ["part", "place"] : kind === "partitioned" ? ["part"] : [];
}

/** What a plan table carries, from a row of the resource. */
export function carriedFrom(row: Ref): Record<string, SQL> {
  const place = placeNames(row.resource).map((name) => [name, systemColumn(row, places[name])]);
  return { ...carrying(carriedColumns(row.resource), row.column), ...Object.fromEntries(place) };
}

type Convert = (value: SQL, column: Column) => SQL;

/** The same, from rows that carry it already. */
export function carriedOn(resource: Resource, rows: Carrier, convert: Convert = (value) => value): Record<string, SQL> {
  const values = carrying(carriedColumns(resource), (column) => convert(carried(rows, column), column));
  const place = placeNames(resource).map((name) => [name, identifier(rows.alias, name)]);
  return { ...values, ...Object.fromEntries(place) };
}

/** The carried columns that tell one row from another. */
export function identityOf(resource: Resource, rows: Carrier): SQL[] {
  if (resource.key.length > 0) return resource.key.map(carriedBy(rows));
  return placeNames(resource).map((name) => identifier(rows.alias, name));
}

/** The table's row is the one that `planned` carries. */
export function isRow(row: Ref, planned: Carrier): SQL {
  const { resource } = row;
  if (resource.key.length === 0) return isInPlace(row, planned);
  return all(
    ...resource.key.map((column) => equal(column, row.column(column), carried(planned, column))),
    resource.keyIsExact ? sql`${keyText(row)} = ${plannedKey(resource, planned)}` : undefined,
  );
}

export function isInPlace(row: Ref, { alias }: Carrier): SQL {
  const same = Object.entries(places).map(([name, own]) => sql`${systemColumn(row, own)} = ${identifier(alias, name)}`);
  return all(...same);
}

/** For FROM: the planned rows, each beside the table's own. */
export function beside(planned: SQL & Carrier, row: Ref): SQL {
  return sql`${planned} join ${row.from} on ${isRow(row, planned)}`;
}

export function deleteRows(table: PlanTable, row: Ref): SQL {
  return sql`delete from ${row.from} using ${table} where ${isRow(row, table)}`;
}

export function isAmongRows(planned: SQL & Carrier, row: Ref): SQL {
  return sql`exists (select from ${planned} where ${isRow(row, planned)})`;
}

export function notPlanned(table: PlanTable | undefined, row: Ref): SQL | undefined {
  return table?.size ? sql`not ${isAmongRows(aliased(table, "known"), row)}` : undefined;
}

export function plannedKey(resource: Resource, planned: Carrier): SQL<string> {
  return keyFrom(resource.key.map((column) => textOf(carried(planned, column), column)));
}

export function recordOf(table: PlanTable): { tableId: SQL<number>; key: SQL<string> } {
  return { tableId: integer(table.resource.id), key: plannedKey(table.resource, table) };
}

export function recordsOf(table: PlanTable): RecordKeys {
  return query`select ${recordOf(table)} from ${table}`;
}

/** The child's row refers to the one that `parent` carries. */
export function refersToPlanned(relation: Relation, child: Ref, parent: Carrier): SQL {
  return all(
    reachedByDelete(relation, child.column, carriedBy(parent)),
    takesPart(relation, child),
    inPartitions(identifier(parent.alias, "part"), relation.foreignKey?.parentPartitions),
  );
}

/** The child's row is kept. Under many parents, stale figures for kept rows could make the join quadratic. */
export function keptUnder(parents: PlanTable, child: Ref): SQL | undefined {
  return parents.size > 100 ? opaque(kept(child)) : kept(child);
}
