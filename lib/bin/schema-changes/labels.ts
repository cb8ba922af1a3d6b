import { eq, sql } from "drizzle-orm";
import { shapes, type LastSeen, type StoredColumn } from "@/db/schema";
import { integer } from "@/db/sql";
import { withTodaysLabels } from "@/lib/catalog/conversions";
import { keyFrom } from "@/lib/catalog/keys";
import { placeColumns, renewed, type Shape } from "@/lib/catalog/shapes";
import type { Resource } from "@/lib/catalog/types";
import type { Work } from "@/lib/door/work";
import { shapeId } from "@/lib/store/groups";

/** After an enum's label was renamed, respells the keys that hold it. Copies keep their text, which their shape explains. */
export async function followLabels(work: Work, resource: Resource, was: LastSeen): Promise<void> {
  const shape = renewed(was, resource);
  const isRenamed = (column: StoredColumn | undefined): boolean =>
    column?.labels?.some(([then, now]) => then !== now) ?? false;
  if (!shape.columns.some(isRenamed)) return;
  // For the deletes that still wait in the inbox under the old labels.
  await shapeId(work, resource.id, shape);

  const placed = placeColumns(shape, resource);
  const stored = resource.key.map((column) => shape.columns[placed.indexOf(column)]);
  if (!stored.some(isRenamed) || was.key.length !== resource.key.length) return;
  // The first step sets each key aside, because two labels may have changed places.
  const old = sql`substr(key, 2)`;
  const parts = resource.key.map((column, index) =>
    withTodaysLabels(
      resource.key.length === 1 ? old : sql`(${old}::text[])[${integer(index + 1)}]`,
      stored[index],
      column,
    ),
  );
  await work.savepoint(async () => {
    for (const table of [sql`salvage.items`, sql`salvage.holds`, sql`salvage.grants`]) {
      for (const key of [sql`chr(1) || key`, keyFrom(parts)])
        await work.tx.execute(
          sql`update ${table} set key = ${key} where table_id = ${resource.id} and key is not null`,
        );
    }
  });
}

/** The shape of a captured row, which may hold any label that its enums are known to have had. */
export async function withFormerLabels({ tx }: Work, resource: Resource, shape: Shape): Promise<Shape> {
  if (!shape.columns.some(({ labels }) => labels)) return shape;
  const known = await tx.select().from(shapes).where(eq(shapes.tableId, resource.id)).orderBy(shapes.id);
  const former = known.flatMap((each) => renewed(each, resource).columns);
  const columns = shape.columns.map((column) => {
    if (!column.labels) return column;
    const all = [...former.filter(({ attnum }) => attnum === column.attnum), column].flatMap(
      ({ labels }) => labels ?? [],
    );
    const stillThere = all.filter(([, , oid]) => oid !== 0);
    return { ...column, labels: [...new Map(stillThere.map((label) => [label[0], label])).values()] };
  });
  return { ...shape, columns };
}
