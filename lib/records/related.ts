import { all, list, sql, type SQL } from "@/db";
import { isReadOnlyFor } from "@/lib/access/permissions";
import { findResource } from "@/lib/access/resources";
import { permitted, readable } from "@/lib/access/scopes";
import {
  isSalted,
  linkingColumns,
  refersTo,
  refTo,
  typed,
  type Column,
  type Ref,
  type Relation,
  type Resource,
} from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { admit, read } from "@/lib/door/door";
import { catalogFor } from "@/lib/door/request-catalog";
import type { Work } from "@/lib/door/work";
import { filterParam } from "./address";
import { textsOf } from "./cells";
import { childLabel, linkColumn, linksBySecretKey } from "./columns";
import { boundedCount } from "./count";
import { defaultColumns, defaultSort, dullColumns } from "./default-columns";
import { describeColumn, mayCreate } from "./describe";
import { describeJoin, type Join } from "./join";
import { farSide, joinLabel } from "./join-tables";
import { longestListed } from "./list";
import { readPage } from "./page";
import { findRow, ifQuick, rowsAsUser, withinReach } from "./reach";
import type { Field, Row, Total } from "./types";

export interface Related {
  relation: string;
  label: string;
  resource: Pick<Resource, "name" | "noun">;
  /** Null when no index serves the relation and counting took too long. */
  total: Total | null;
  /** The first few rows, for the first few relations that have any. A join table's have only the link to the far side. */
  first: { fields: Field[]; rows: Row[] } | null;
  /** The parameters of the list that shows them all, unless these would hold a secret or cannot say it. */
  params: Record<string, string> | null;
  /** The user may create one, and those parameters can fill in its form. */
  fillsForm: boolean;
  /** Set when the rows are those of a join table. */
  join: Join | null;
}

/** The record's values in the columns that others refer to. */
type Referenced = Map<Column, string | null>;
/** Picks the rows of a relation's child that are under the record. */
type Condition = (relation: Relation) => SQL;

const mostCounted = 10_000;
const mostPreviews = 8;
const mostJoinedShown = 30;
const patienceMs = 1000;

/** The kept records that refer to a record, by relation. */
export async function relatedRecords(current: Current, name: string, key: string): Promise<Related[]> {
  admit(current, "records.read", { acts: false });
  if (findResource(current, await catalogFor(current), name).children.length === 0) return [];
  return read(current, "records.read", (work) => relatedTo(work, name, key, mostPreviews), { onReplica: true });
}

/** The relations by which nothing refers to the record. */
export async function emptyRelations(current: Current, name: string, key: string): Promise<Related[]> {
  const related = await read(current, "records.read", (work) => relatedTo(work, name, key, 0), { onReplica: true });
  return related.filter(({ total }) => total?.count === 0);
}

async function relatedTo(work: Work, name: string, key: string, previews: number): Promise<Related[]> {
  const { current } = work;
  const resource = findResource(current, work.catalog, name);
  const children = resource.children.map((relation) => relation.child);
  const linked = children.flatMap((child) => child.parents.map(({ parent }) => parent));
  const reach = await withinReach(work, [...new Set([...children, ...linked])]);
  const relations = resource.children.filter((relation) => reach.has(relation.child));
  const values = await referencedValues(work, refTo(resource), key, relations);
  if (!values) return [];

  const valueOf = (column: Column): SQL => typed(values.get(column) ?? null, column);
  const under: Condition = (relation) => {
    const child = refTo(relation.child);
    return all(refersTo(relation, child, valueOf), readable(current, child));
  };
  const farSides = new Map(relations.map((relation) => [relation, shownFarSide(relation, reach)]));
  const counts = await countAll(work, relations, under);
  const filled = relations.filter((relation) => counts.get(relation)?.count);
  const tables = filled.filter((relation) => !farSides.get(relation)).slice(0, previews);
  const previewed = [...tables, ...filled.filter((relation) => farSides.get(relation)).slice(0, previews)];
  const dull = await dullColumns(
    work,
    tables.map(({ child }) => child),
  );

  async function preview(relation: Relation): Promise<Related["first"]> {
    const far = farSides.get(relation);
    const { child } = relation;
    const usual = defaultColumns(child, dull).filter((column) => !relation.columns.includes(column));
    const columns = far ? [linkColumn(far)] : usual.slice(0, 5);
    const shape = { columns, size: far ? mostJoinedShown : 5, sort: defaultSort(child), longest: longestListed };
    const { rows } = await readPage(work, refTo(child), { ...shape, parts: [under(relation)], reach });
    return { rows, fields: columns.map((column) => describeColumn(current, child, column)) };
  }

  const firsts = await eachIfQuick(work, previewed, preview);
  const related: Related[] = [];
  for (const [relation, far] of farSides) {
    const { child } = relation;
    related.push({
      relation: relation.name,
      label: far ? joinLabel(relation, far) : childLabel(relation),
      resource: { name: child.name, noun: child.noun },
      total: counts.get(relation) ?? null,
      first: firsts[previewed.indexOf(relation)] ?? null,
      params: listParams(relation, values, key),
      fillsForm: !linksBySecretKey(relation) && mayCreate(current, child) && !isPinned(current, relation),
      join: far ? describeJoin(current, relation, far, values) : null,
    });
  }
  return related;
}

/** All in one round trip. If one is too slow they are asked for in turn, so that only that one is lost. */
async function eachIfQuick<T>(
  work: Work,
  relations: Relation[],
  ask: (relation: Relation) => Promise<T>,
): Promise<(T | null)[]> {
  if (relations.length === 0) return [];
  const together = await ifQuick(work, patienceMs, () => work.asUser(() => Promise.all(relations.map(ask))));
  if (together || relations.length === 1) return together ?? [];
  const found: (T | null)[] = [];
  for (const relation of relations) found.push(await ifQuick(work, patienceMs, () => ask(relation)));
  return found;
}

/** A join table whose other side the user cannot be shown is listed like any other table. */
function shownFarSide(relation: Relation, reach: Set<Resource>): Relation | undefined {
  const far = farSide(relation);
  return far && reach.has(far.parent) && !linkColumn(far).hidden ? far : undefined;
}

async function referencedValues(work: Work, ref: Ref, key: string, relations: Relation[]): Promise<Referenced | null> {
  const columns = [...new Set(relations.flatMap((relation) => relation.references))];
  if (columns.length === 0) return null;
  const found = await findRow(work, ref, key, permitted(work.current, ref, "read"), { texts: textsOf(ref, columns) });
  return found ? new Map(columns.map((column, index) => [column, found.texts[index] ?? null])) : null;
}

/** Relations that need a scan of a large table are counted apart, so that giving up on them costs the others nothing. */
async function countAll(work: Work, relations: Relation[], under: Condition): Promise<Map<Relation, Total>> {
  const cheap = relations.filter((relation) => relation.indexed || relation.child.estimatedRows < 100_000);
  const totals = new Map<Relation, Total>();
  for (const group of [cheap, relations.filter((relation) => !cheap.includes(relation))]) {
    if (group.length === 0) continue;
    const counts = group.map((relation) =>
      boundedCount(sql`select from ${refTo(relation.child).from} where ${under(relation)}`, mostCounted),
    );
    const statement = sql<{ count: number }>`select unnest(array[${list(counts)}]) as count`;
    const found = await ifQuick(work, patienceMs, () => rowsAsUser(work, statement));
    for (const [index, { count }] of (found ?? []).entries()) {
      const precision = count > mostCounted ? "at-least" : "exact";
      totals.set(group[index] as Relation, { count: Math.min(count, mostCounted), precision });
    }
  }
  return totals;
}

function listParams(relation: Relation, values: Referenced, key: string): Record<string, string> | null {
  // No filter asks for a period that overlaps another.
  if (relation.foreignKey?.temporal) return null;
  const referenced = relation.references.map((column) => values.get(column));
  const pairs = [...relation.columns.map((column, at) => ({ column, value: referenced[at] ?? "" })), ...relation.where];
  const paramOf = ({ name }: Column): string => filterParam({ on: name, operator: "is" });
  if (pairs.some(({ column }) => column.hidden)) return null;
  if (linksBySecretKey(relation) && isSalted(relation.parent.keySalt, key))
    return { [paramOf(linkColumn(relation))]: key };
  if (pairs.some(({ column }) => column.masked)) return null;
  return Object.fromEntries(pairs.map(({ column, value }) => [paramOf(column), value]));
}

/** The user may not write the columns by which a new row would refer to the record. */
function isPinned(current: Current, relation: Relation): boolean {
  return linkingColumns(relation).some((column) => isReadOnlyFor(current, column));
}
