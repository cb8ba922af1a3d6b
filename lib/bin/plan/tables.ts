import { sql, type SQL } from "drizzle-orm";
import { all, identifier, list, opaque } from "@/db/sql";
import { kept } from "@/lib/access/scopes";
import { keyFrom, keyText } from "@/lib/catalog/keys";
import { inPartitions, reachedByDelete, refTo, takesPart, type Ref } from "@/lib/catalog/ref";
import type { Column, Relation, Resource } from "@/lib/catalog/types";
import { collated, equal, fromText, textOf } from "@/lib/catalog/values";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { flagColumns } from "@/lib/store/groups";

/**
 * The rows of one resource that a plan takes. Each has its `entry`, the `step` that reached it (0 for the
 * rows that the plan starts from), what identifies it, and the columns that other rows refer to.
 */
export interface PlanTable extends OldScratch {
  resource: Resource;
  lastStep: number;
  indexed?: boolean;
}

export async function planTable(work: Work, resource: Resource): Promise<PlanTable> {
  const ref = refTo(resource);
  const table = await scratch(
    work,
    sql`select 0::bigint as entry, 0 as step, ${carriedFrom(ref)} from ${ref.from} limit 0`,
  );
  return { ...table, resource, lastStep: 0 };
}

export async function indexByIdentity({ tx }: Work, table: PlanTable): Promise<void> {
  if (table.indexed) return;
  await tx.execute(
    sql`create index on ${table.name} (${list(identityNames(table.resource).map((name) => identifier(name)))})`,
  );
  table.indexed = true;
}

function identityNames({ key }: Resource): string[] {
  return key.length === 0 ? ["part", "place"] : key.map((column) => `c${column.attnum}`);
}

function carriedColumns(resource: Resource): Column[] {
  const referenced = resource.children.flatMap((relation) => relation.references);
  return [...new Set([...resource.key, ...referenced, ...flagColumns(resource)])];
}

/** A row without a key is known by its place, which holds while the row is locked. */
function placeNames({ key, kind }: Resource): [string, string][] {
  if (key.length === 0)
    return [
      ["tableoid", "part"],
      ["ctid", "place"],
    ];
  return kind === "partitioned" ? [["tableoid", "part"]] : [];
}

/** The select list for a plan table's own columns, from a row of the resource. */
export function carriedFrom(ref: Ref): SQL {
  return list([
    ...carriedColumns(ref.resource).map((column) => sql`${ref.column(column)} as ${sql.raw(`c${column.attnum}`)}`),
    ...placeNames(ref.resource).map(([system, name]) => sql`${identifier(ref.alias, system)} as ${sql.raw(name)}`),
  ]);
}

/** The same list, from a row that already has those columns. */
export function carriedOn(resource: Resource, alias: string, convert: Conversion = (value) => value): SQL {
  const places = placeNames(resource).map(([, name]) => identifier(alias, name));
  const values = carriedColumns(resource).map(
    (column) => sql`${convert(carried(alias, column), column)} as ${sql.raw(`c${column.attnum}`)}`,
  );
  return list([...values, ...places]);
}

type Conversion = (value: SQL, column: Column) => SQL;

/** A recursive UNION hashes its rows, and types such as ltree and money have no hash. Their text has. */
export const toHashable: Conversion = (value, column) =>
  mayLackHash(column) ? sql`${textOf(value, column)} collate "C"` : value;

export const fromHashable: Conversion = (value, column) =>
  mayLackHash(column) ? collated(fromText(value, column), column) : value;

function mayLackHash(column: Column): boolean {
  return column.kind === "other" || column.kind === "array" || column.operators["="] !== "=";
}

export function carried(alias: string, column: Column): SQL {
  return identifier(alias, `c${column.attnum}`);
}

export function identityOn(resource: Resource, alias: string): SQL {
  if (resource.keyIsExact) return plannedKey(resource, alias);
  return list(identityNames(resource).map((name) => identifier(alias, name)));
}

/** The row of `ref` is the plan's row `alias`. */
export function isRow(ref: Ref, alias: string): SQL {
  const { key, keyIsExact } = ref.resource;
  if (key.length > 0) {
    return all(
      ...key.map((column) => equal(column, ref.column(column), carried(alias, column))),
      keyIsExact ? sql`${keyText(ref)} = ${plannedKey(ref.resource, alias)}` : undefined,
    );
  }
  return all(
    ...placeNames(ref.resource).map(
      ([system, name]) => sql`${identifier(ref.alias, system)} = ${identifier(alias, name)}`,
    ),
  );
}

export function plannedKey(resource: Resource, alias: string): SQL {
  return keyFrom(resource.key.map((column) => textOf(carried(alias, column), column)));
}

/** The child's row refers to the plan's row `alias`. */
export function refersToPlanned(relation: Relation, child: Ref, alias: string): SQL {
  const partitions = relation.foreignKey?.parentPartitions;
  return all(
    reachedByDelete(relation, child.column, (column) => carried(alias, column)),
    takesPart(relation, child),
    inPartitions(identifier(alias, "part"), partitions),
  );
}

/** The child's row is kept. Under a few parents the planner may still use an index of kept rows. */
export function keptUnder(parents: PlanTable, child: Ref): SQL | undefined {
  return parents.count > 100 ? opaque(kept(child)) : kept(child);
}

export function notPlanned(table: Pick<OldScratch, "name" | "count"> | undefined, ref: Ref): SQL | undefined {
  return table?.count ? sql`not exists (select from ${table.name} known where ${isRow(ref, "known")})` : undefined;
}
