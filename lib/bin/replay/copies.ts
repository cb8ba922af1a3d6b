import { sql, type SQL } from "drizzle-orm";
import { identifier, list } from "@/db/sql";
import { refTo, tableName, type Ref } from "@/lib/catalog/ref";
import { isLastChanged } from "@/lib/catalog/triggers";
import type { Column, Resource } from "@/lib/catalog/types";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { inGroup, placedColumns, storedValue, type LiveGroup } from "@/lib/store/groups";
import { carried, isRow } from "../plan/tables";
import type { Stages } from "./stages";

/**
 * What some rows of one table must hold, in that table's own column types. Statements call a copy `p` and its row `r`.
 * Each has its item's `id` and `entry`, and the stages to `insert_in` and to `compare_in`.
 */
export interface Copies extends OldScratch {
  resource: Resource;
  columns: Column[];
  /** The copies hold no key, so a row is known by the `part` and `place` where it was inserted. */
  byPlace: boolean;
}

export type MovedCopies = Copies & { group: LiveGroup };

export async function emptyCopies(work: Work, resource: Resource, columns: Column[]): Promise<Copies> {
  const row = refTo(resource, "r");
  const table = await scratch(
    work,
    sql`select 0::bigint as id, 0::bigint as entry, 0 as insert_in, 0 as compare_in, 0 as shape_id, null::text[] as cut_to,
      null::oid as part, null::tid as place, ${list(columns.map((column) => sql`${row.column(column)} as ${nameOf(column)}`))}
      from ${row.from} limit 0`,
  );
  const byPlace = resource.key.length === 0 || !resource.key.every((column) => columns.includes(column));
  return { ...table, resource, columns, byPlace };
}

export function nameOf(column: Column): SQL {
  return identifier(`c${column.attnum}`);
}

export async function copiesOf(work: Work, group: LiveGroup, taken: OldScratch, stages: Stages): Promise<MovedCopies> {
  const copies = { ...(await emptyCopies(work, group.resource, placedColumns(group))), group };
  await fill(
    work,
    copies,
    sql`select t.id, t.entry, s.insert_in, s.compare_in, t.shape_id, t.cut_to, null, null,
        ${list(copies.columns.map((column) => storedValue(group, "t", column)))}
      from ${taken.name} t join ${stages.items.name} s using (id) where ${inGroup(group, "t")} order by t.id`,
  );
  if (stages.steps.count > 1) {
    const key = copies.byPlace ? [identifier("place")] : group.resource.key.map(nameOf);
    for (const columns of [[identifier("id")], [identifier("insert_in")], [identifier("compare_in")], key])
      await work.tx.execute(sql`create index on ${copies.name} (${list(columns)})`);
  }
  return copies;
}

/** The row of `ref` is that of the copy `alias`. */
export function isRowOf({ byPlace }: Copies, ref: Ref, alias: string = "p"): SQL {
  if (!byPlace) return isRow(ref, alias);
  const [row, copy] = [identifier(ref.alias), identifier(alias)];
  return sql`${row}.tableoid = ${copy}.part and ${row}.ctid = ${copy}.place`;
}

/** A statement that takes the rows' present values as the truth, for the copies that `which` picks. */
export function retake(copies: Copies, which: SQL, compareIn: SQL): SQL {
  const row = refTo(copies.resource, "r");
  const values = copies.columns.map((column) => sql`${nameOf(column)} = ${row.column(column)}`);
  return sql`update ${copies.name} p set compare_in = ${compareIn}, ${list(values)}
    from ${row.from} where ${which} and ${isRowOf(copies, row)}`;
}

/** The statements that insert the copies which `which` picks. Tables in a circle need one statement for them all. */
export function insertions(together: MovedCopies[], which: (copies: MovedCopies) => SQL): SQL[] {
  const refersWithin = together.some(({ resource }) =>
    resource.parents.some(({ parent }) => together.some((other) => other.resource === parent)),
  );
  return (refersWithin ? [together] : together.map((copies) => [copies])).map((some) => {
    const [only] = some;
    // A table with a rule takes no INSERT inside WITH.
    if (some.length === 1 && only && !only.byPlace) return insert(only, which(only));
    const steps = some.map((copies, index) => {
      const name = sql.raw(`inserted_${index}`);
      const inserted = sql`${name} as (${insert(copies, which(copies))} returning tableoid as part, ctid as place)`;
      if (!copies.byPlace) return inserted;
      // RETURNING keeps the order of the rows that went in.
      return sql`${inserted}, ${name}_placed as (
        update ${copies.name} c set part = n.part, place = n.place
        from (select *, row_number() over () as nth from ${name}) n
        join (select id, row_number() over (order by id) as nth from ${copies.name} p where ${which(copies)}) o using (nth)
        where c.id = o.id)`;
    });
    return sql`with ${list(steps)} select 0 into salvage_count`;
  });
}

/**
 * A discard also keeps, in `cut_to`, what a row held as it was deleted, if its children's triggers had changed it by
 * then. Starting from that, their triggers can count it up again without passing any limit.
 */
function insert({ name, resource, columns, group }: MovedCopies, which: SQL): SQL {
  const values = columns.map((column) =>
    isLastChanged(column)
      ? carried("p", column)
      : sql`case when p.cut_to is null then ${carried("p", column)} else ${storedValue(group, "p", column, "cut_to")} end`,
  );
  return sql`insert into ${tableName(resource)} (${list(columns.map((column) => identifier(column.name)))})
    overriding system value select ${list(values)} from ${name} p where ${which} order by p.id`;
}
