import { all, sql, type SQL } from "@/db";
import { findResource } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { couldBe, joins, refTo, type Column, type Ref, type Relation } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { textsOf } from "./cells";
import { findColumn, findOpenColumn } from "./columns";
import { pickedBy } from "./describe";
import { equals } from "./matching";
import { criteria } from "./query";
import { findRecords, type Hit, type Hits } from "./search";

/** Its `key` is the value for the column that was asked about. */
export interface Picked extends Hit {
  /** By name, the value for each column of the foreign key. */
  values: Record<string, string>;
}

/** By name, values that the row has already. */
type Settled = Record<string, string>;

/**
 * The kept records that a column may be made to refer to. Settled columns of the same foreign key narrow the choice.
 * Any others stand for one side of a join table, whose partners are left out.
 */
export function pickRecords(
  current: Current,
  name: string,
  columnName: string,
  text: string,
  settled: Settled = {},
): Promise<Hits<Picked>> {
  const { search } = parseInput(criteria, { search: text });
  const task = async (work: Work): Promise<Hits<Picked>> => {
    const resource = findResource(current, work.catalog, name);
    const relation = pickedBy(current, resource, findColumn(resource, columnName));
    if (!relation) throw new Refusal("invalid", `"${columnName}" refers to no other resource.`);
    const given = new Map(Object.entries(settled).map(([each, value]) => [findOpenColumn(resource, each), value]));
    const { parent, references } = relation;
    const { hits, incomplete } = await findRecords(work, [parent], search, {
      each: 20,
      total: 20,
      key: (ref) => sql`${textsOf(ref, references)}::text`,
      where: (ref) =>
        all(...references.map((column) => sql`${ref.column(column)} is not null`), fits(current, relation, ref, given)),
    });
    return { hits: hits.map((hit) => asPicked(hit, relation, columnName)), incomplete };
  };
  return read(current, "records.read", task, { onReplica: true });
}

function fits(current: Current, relation: Relation, parent: Ref, given: Map<Column, string>): SQL {
  const holds = (ref: Ref, column: Column, text: string): SQL =>
    couldBe(text, column) ? equals(ref, column, text) : sql`false`;
  const narrowed = relation.columns.flatMap((column, at) => {
    const text = given.get(column);
    return text === undefined ? [] : [holds(parent, relation.references[at] as Column, text)];
  });
  if (narrowed.length === given.size) return all(...narrowed);
  const child = refTo(relation.child, "joined");
  const isOfSide = all(...[...given].map(([column, text]) => holds(child, column, text)));
  const partners = sql`select from ${child.from} where ${all(joins(relation, child, parent), isOfSide, readable(current, child))}`;
  return all(...narrowed, sql`not exists (${partners})`);
}

function asPicked(hit: Hit, { columns, parent }: Relation, columnName: string): Picked {
  const texts: string[] = JSON.parse(hit.key);
  const values = Object.fromEntries(columns.map(({ name }, at) => [name, texts[at] ?? ""]));
  const isUntitled = hit.label === labelOf(parent, null, hit.key);
  const label = isUntitled
    ? labelOf(parent, null, texts.length > 1 ? `(${texts.join(", ")})` : String(texts[0]))
    : hit.label;
  return { ...hit, key: values[columnName] ?? "", label, values };
}
