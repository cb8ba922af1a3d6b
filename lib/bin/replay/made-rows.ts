import { aliased, all, any, blank, insertInto, literal, query, sql, union, type Query, type SQL } from "@/db";
import {
  byChildrenFirst,
  byParentsFirst,
  outlivesParent,
  parentsFirst,
  refersTo,
  refTo,
  systemColumn,
} from "@/lib/catalog";
import type { Ref, Relation, Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { resourcesOf } from "@/lib/store/groups";
import { orElse, when } from "../triggers/block";
import { beside, carriedBy, carriedFrom, carrying, deleteRows, isAmongRows, planTable } from "../walk/tables";
import type { Carrier, PlanTable } from "../walk/tables";
import { carries, isRowOf, type Copies, type CopyRows } from "./copies";
import { enter, note } from "./findings";
import type { Setup } from "./setup";

/** A table in which the owner's triggers make rows that the bin's copies must replace. */
export interface Swept {
  resource: Resource;
  /** The rows that each sweep found, under its number as their `step`. */
  found: PlanTable;
  /** The keys that it held before the restore. Needed only where rows are also updated, which looks like a new row. */
  census?: SQL & Carrier;
}

type Sweeping = Pick<Setup, "copies" | "formerParents" | "notebook" | "start" | "step"> & { swept: Swept[] };

/**
 * Those of the tables with new rows whose rows could belong to the entries: they refer to a returning row, or to another
 * such row. A row whose link is merely cut when its parent goes, as in most audit trails, has a life of its own.
 */
export function tablesToSweep(withNewRows: Resource[], { copies, formerParents }: Sweeping): Resource[] {
  const owners = new Set(resourcesOf([...copies, ...formerParents]));
  const found: Resource[] = [];
  for (const resource of parentsFirst(withNewRows).flat()) {
    const belongs = isLoose(resource, copies) || owningRelations(resource).some(({ parent }) => owners.has(parent));
    if (!belongs || !resource.privileges.select) continue;
    owners.add(resource);
    found.push(resource);
  }
  return found;
}

export async function startSweeping(work: Work, resource: Resource): Promise<Swept> {
  const found = await planTable(work, resource);
  await found.addIndex(found.step);
  return { resource, found };
}

export async function takeCensus(work: Work, resource: Resource): Promise<Swept["census"]> {
  if (resource.key.length === 0) return work.emptyScratch<object>({});
  const row = refTo(resource);
  const census = await work.scratch(query`select ${carrying(resource.key, row.column)} from ${row.from}`);
  await census.addIndex(...resource.key.map(carriedBy(census)));
  return census;
}

/** The row did not exist before this attempt. */
export function isNew({ start }: Pick<Setup, "start">, { resource, census }: Swept, row: Ref): SQL {
  // Without a key, nothing tells an updated row from a new one.
  if (census && resource.key.length === 0) return sql`false`;
  const xmin = systemColumn(row, "xmin");
  const own = sql`pg_current_xact_id()::text::bigint`;
  // age() counts back from this transaction's id. A row that we can see while its writer is under way is our own.
  const writtenHere = sql`case when age(${xmin}) between -10000000 and (select age(xmin) from ${start})
    then pg_xact_status((${own} - age(${xmin}))::text::xid8) = 'in progress' else false end`;
  return all(writtenHere, census && sql`not ${isAmongRows(census, row)}`);
}

/**
 * Statements that delete the rows which triggers made under this stage's copies, or at the `last` under any. A row with
 * the key of a copy that is due by now stays: it is that copy's row, and gets the copy's values.
 */
export function sweep(sweeping: Sweeping, { last }: { last: boolean }): SQL[] {
  const { swept, notebook } = sweeping;
  if (swept.length === 0) return [];
  const inOrder = byParentsFirst(swept).flat();
  const deletes = byChildrenFirst(inOrder)
    .flat()
    .flatMap(({ resource, found }) => {
      const row = refTo(resource);
      const ofThisSweep = sql`${found.step} = salvage_sweep`;
      const remove = [
        sql`${deleteRows(found, row)} and ${ofThisSweep}`,
        sql`get diagnostics salvage_count = row_count`,
        enter(notebook, resource, { swept: sql`salvage_count` }),
      ];
      const remaining = sql`${beside(found, row)} where ${ofThisSweep}`;
      const noteRest = note(notebook, resource, { entry: found.entry, kind: literal("extra") }, remaining);
      const statements = [orElse(remove, sql`null`), ...(last ? [noteRest] : [])];
      return when(sql`exists (select from ${found} where ${ofThisSweep})`, statements);
    });
  return [
    sql`salvage_sweep := salvage_sweep + 1`,
    ...inOrder.flatMap((table) => findMade(sweeping, table, last)),
    ...deletes,
  ];
}

function findMade(sweeping: Sweeping, table: Swept, last: boolean): SQL[] {
  const { swept, copies, formerParents, step } = sweeping;
  const { resource, found } = table;
  const row = refTo(resource);
  const ownCopies = copies.filter((each) => each.resource === resource);
  const isCopy = ownCopies.map((each) => {
    const copy = aliased(each.copy, "own");
    return sql`exists (select from ${copy} where ${isRowOf({ ...each, copy, row })} and ${copy.insertIn} <= ${step.stage})`;
  });
  const stray = all(isNew(sweeping, table, row), sql`not ${any(...isCopy)}`);
  const made = (entry: SQL, from: SQL): Query<{ entry: unknown; step: unknown }> =>
    query`select ${{ entry, step: sql`salvage_sweep`, ...carriedFrom(row) }} from ${from} where ${stray}`;
  const under = (relation: Relation, parents: SQL & Carrier & { entry: SQL }, which?: SQL): ReturnType<typeof made> =>
    made(parents.entry, sql`${parents} join ${row.from} on ${all(refersTo(relation, row, carriedBy(parents)), which)}`);

  const isOpen = (copy: CopyRows): SQL | undefined =>
    last ? undefined : sql`${step.stage} in (${copy.insertIn}, ${copy.compareIn})`;
  const ways = owningRelations(resource).flatMap((relation) => [
    ...copies
      .filter((each) => carries(each, relation.parent, relation.references))
      .map(({ copy }) => under(relation, copy, isOpen(copy))),
    ...formerParents.filter((each) => each.resource === relation.parent).map(({ copy }) => under(relation, copy)),
    ...swept
      .filter((each) => each.resource === relation.parent)
      .map((parent) => under(relation, parent.found, sql`${parent.found.step} = salvage_sweep`)),
  ]);
  // No index finds these, so the table is read once, at the end.
  if (last && isLoose(resource, copies)) ways.push(made(blank.id, row.from));
  return ways.length > 0 ? [insertInto(found, union(ways))] : [];
}

function owningRelations(resource: Resource): Relation[] {
  return resource.parents.filter((relation) => !outlivesParent(relation));
}

/** Its rows return, though no relation ties them to the others, as with a search index that a trigger keeps. */
function isLoose(resource: Resource, copies: Copies[]): boolean {
  const returns = (table: Resource): boolean => copies.some((each) => each.resource === table);
  return returns(resource) && !owningRelations(resource).some(({ parent }) => parent !== resource && returns(parent));
}
