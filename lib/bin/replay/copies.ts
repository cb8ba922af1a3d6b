import { all, assignments, blank, identifier, list, query, sql, updateIn, type RowOf, type Rows, type SQL } from "@/db";
import { isLastChanged, refTo, tableName, type Column, type Ref, type Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { backfilledColumns, backfilledValue } from "@/lib/store/backfills";
import { inGroup, placedColumns, type GroupWithTable } from "@/lib/store/groups";
import { valuesIn } from "@/lib/store/values";
import type { Returning } from "../put-back/working-copy";
import { carried, carriedBy, carrying, isInPlace, isRow } from "../walk/tables";
import type { Stages } from "./stages";

const copyColumns = {
  id: blank.id,
  entry: blank.id,
  insertIn: blank.int,
  compareIn: blank.int,
  /** What the row held as it was deleted, if its children's triggers had changed it by then, and the shape of that. */
  asDeleted: blank.texts,
  shapeId: blank.int,
  part: sql`null::oid`,
  place: sql`null::tid`,
};
export type CopyRows = Rows<RowOf<typeof copyColumns>>;

/** What some rows of one table must hold. Each `copy` carries the values of `columns`, in that table's own types. */
export interface Copies {
  copy: Scratch<RowOf<typeof copyColumns>>;
  /** The table's own rows, which statements join to the copies. */
  row: Ref;
  resource: Resource;
  columns: Column[];
  /** The copies hold no key, so a row is known by the `part` and `place` where it was inserted. */
  byPlace: boolean;
}

export type MovedCopies = Copies & { group: GroupWithTable };

/** A condition over `copy`, for each table's copies. */
export type PickCopies = (copies: MovedCopies) => SQL;

export async function emptyCopies(work: Work, resource: Resource, columns: Column[]): Promise<Copies> {
  const row = refTo(resource);
  const fields = { ...copyColumns, ...carrying(columns, row.column) };
  const copy = await work.scratch(query`select ${fields} from ${row.from} limit 0`);
  const byPlace = resource.key.length === 0 || !resource.key.every((column) => columns.includes(column));
  return { copy, row, resource, columns, byPlace };
}

export async function copiesOf(
  { work, items, staged, steps }: Returning & Stages,
  group: GroupWithTable,
): Promise<MovedCopies> {
  const copies = await emptyCopies(work, group.resource, placedColumns(group));
  const { copy, columns, byPlace } = copies;
  const own = { id: items.id, entry: items.entry, asDeleted: items.cutTo, shapeId: items.shapeId };
  const stages = { insertIn: staged.insertIn, compareIn: staged.compareIn };
  await copy.add(query`select ${{ ...own, ...stages, ...carrying(columns, valuesIn(group, items)) }}
    from ${items} join ${staged} on ${staged.id} = ${items.id} where ${inGroup(group, items)} order by ${items.id}`);
  const key = byPlace ? [copy.place] : group.resource.key.map(carriedBy(copy));
  if (steps.size > 1)
    for (const index of [[copy.id], [copy.insertIn], [copy.compareIn], key]) await copy.addIndex(...index);
  return { ...copies, group };
}

/** The copies carry all of these columns of the table. */
export function carries(copies: Copies, resource: Resource, columns: Column[]): boolean {
  return copies.resource === resource && columns.every((column) => copies.columns.includes(column));
}

/** The table's row is that of the copy. */
export function isRowOf({ row, copy, byPlace }: Pick<Copies, "row" | "byPlace"> & { copy: CopyRows }): SQL {
  return byPlace ? isInPlace(row, copy) : isRow(row, copy);
}

/** A statement that takes the rows' present values as the truth, for the copies that meet `which`. */
export function retake(copies: Copies, which: SQL, compareIn: SQL): SQL {
  const { copy, row, columns } = copies;
  return updateIn(copy, { compareIn, ...carrying(columns, row.column) }, all(which, isRowOf(copies)), row.from);
}

/** The statements that insert the copies which `which` picks. Tables in a cycle need one statement for them all. */
export function insertions(together: MovedCopies[], which: PickCopies): SQL[] {
  const refersWithin = together.some(({ resource }) =>
    resource.parents.some(({ parent }) => together.some((other) => other.resource === parent)),
  );
  return (refersWithin ? [together] : together.map((copies) => [copies])).map((some) => {
    const [only] = some;
    // A table with a rule takes no INSERT inside WITH.
    if (some.length === 1 && only && !only.byPlace) return insert(only, which(only));
    const steps = some.map((copies, index) => {
      const { copy } = copies;
      const name = sql.raw(`inserted_${index}`);
      const inserted = sql`${name} as (${insert(copies, which(copies))} returning tableoid as part, ctid as place)`;
      if (!copies.byPlace) return inserted;
      // RETURNING keeps the order of the rows that went in.
      return sql`${inserted}, ${name}_placed as (
        update ${copy} set ${assignments(copy, { part: sql`made.part`, place: sql`made.place` })}
        from (select *, row_number() over () as nth from ${name}) made
        join (select ${copy.id}, row_number() over (order by ${copy.id}) as nth
          from ${copy} where ${which(copies)}) given using (nth)
        where ${copy.id} = given.id)`;
    });
    return sql`with ${list(steps)} select 0 into salvage_count`;
  });
}

/** A row starts from what it held as it was deleted, so that its children's triggers can count it up without passing any limit. */
function insert({ copy, resource, columns, group }: MovedCopies, which: SQL): SQL {
  const asDeleted = valuesIn(group, { shapeId: copy.shapeId, body: copy.asDeleted, cutTo: blank.texts });
  const values = columns.map((column) =>
    isLastChanged(column)
      ? carried(copy, column)
      : sql`case when ${copy.asDeleted} is null then ${carried(copy, column)} else ${asDeleted(column)} end`,
  );
  const backfilled = backfilledColumns(group);
  values.push(...backfilled.map((column) => backfilledValue(resource, column)));
  return sql`insert into ${tableName(resource)} (${list([...columns, ...backfilled].map(({ name }) => identifier(name)))})
    overriding system value select ${list(values)} from ${copy} where ${which} order by ${copy.id}`;
}
