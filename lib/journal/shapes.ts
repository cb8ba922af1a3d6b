import { isDeepStrictEqual } from "node:util";
import { eq } from "drizzle-orm";
import { assignments, insertInto, integer, jsonb, query, sql, type SQL } from "@/db";
import { oneRow, run, type Executor } from "@/db/client";
import { shape } from "@/db/handles";
import { shapes, type StoredColumn } from "@/db/schema";
import { flagColumns, formOf, type Column, type Resource } from "@/lib/catalog";
import { renewed, storedColumns, type Shape } from "@/lib/catalog/shapes";

/** The id of the shape that names these columns, in this order. */
export function shapeOf(
  tx: Executor,
  resource: Resource,
  columns: Column[],
  watched: Column[] = [],
): Promise<SQL<number>> {
  return storeColumns(tx, resource, storedColumns(columns), watched);
}

/** The shape of a flagged item, which also remembers how its discard column was read. */
export function shapeOfFlag(tx: Executor, resource: Resource, watched: Column[] = []): Promise<SQL<number>> {
  const flag = resource.flag ? formOf(resource.flag) : undefined;
  const own = storedColumns(flagColumns(resource)).map((column, at) =>
    at === 0 && flag ? { ...column, flag } : column,
  );
  return storeColumns(tx, resource, own, watched);
}

function storeColumns(tx: Executor, resource: Resource, own: StoredColumn[], watched: Column[]): Promise<SQL<number>> {
  const marked = storedColumns(watched).map((column) => ({ ...column, watched: true as const }));
  return storeShape(tx, resource.id, { origin: resource.origin, columns: [...own, ...marked] });
}

/** Gives the shape's id, and stores it first unless it is known. */
export async function storeShape(tx: Executor, tableId: number, given: Shape): Promise<SQL<number>> {
  const values = { tableId: integer(tableId), origin: sql`${given.origin}::text`, columns: jsonb(given.columns) };
  const statement = query`
    with known as (
      select ${shape.id} as id from ${shape}
      where ${shape.tableId} = ${values.tableId} and ${shape.origin} = ${values.origin} and ${shape.columns} = ${values.columns}
      order by 1 limit 1
    ), added as (
      ${insertInto(shape, query`select ${values} where not exists (select from known)`)} returning ${shape.id} as id
    )
    select ${{ id: sql<number>`id` }} from known union all select id from added`;
  return integer((await oneRow(tx, statement)).id);
}

/** Stores the shapes of these resources in today's names and numbers, so that they survive the next change too. */
export async function renewShapes(tx: Executor, resourceOf: (tableId: number) => Resource | undefined): Promise<void> {
  const outdated = (await tx.select().from(shapes)).flatMap(({ id, tableId, origin, columns }) => {
    const resource = resourceOf(tableId);
    const now = resource && renewed({ origin, columns }, resource);
    return now && !isDeepStrictEqual(now, { origin, columns }) ? [{ id, ...now }] : [];
  });
  if (outdated.length === 0) return;
  await run(
    tx,
    sql`update ${shape} set ${assignments(shape, { origin: sql`now.origin`, columns: sql`now.columns` })}
    from jsonb_to_recordset(${jsonb(outdated)}) now(id int, origin text, columns jsonb) where ${shape.id} = now.id`,
  );
}

export async function handOverShapes(tx: Executor, from: number, to: number): Promise<void> {
  await tx.update(shapes).set({ tableId: to }).where(eq(shapes.tableId, from));
}

/** The shape of a captured row, which may hold any label that its enums are known to have had. */
export async function withFormerLabels(tx: Executor, resource: Resource, given: Shape): Promise<Shape> {
  if (!given.columns.some(({ labels }) => labels)) return given;
  const known = await tx.select().from(shapes).where(eq(shapes.tableId, resource.id)).orderBy(shapes.id);
  const former = known.flatMap((each) => renewed(each, resource).columns);
  const columns = given.columns.map((column) => {
    if (!column.labels) return column;
    const versions = [...former.filter(({ attnum }) => attnum === column.attnum), column];
    const stillThere = versions.flatMap(({ labels }) => labels ?? []).filter(([, , oid]) => oid !== 0);
    return { ...column, labels: [...new Map(stillThere.map((label) => [label[0], label])).values()] };
  });
  return { ...given, columns };
}
