import { sql, type SQL } from "drizzle-orm";
import { all, any, identifier, integer, list, unionAll } from "@/db/sql";
import { childrenFirst, parentsFirst } from "@/lib/catalog/order";
import { refersTo, refTo, type Ref } from "@/lib/catalog/ref";
import type { Relation, Resource } from "@/lib/catalog/types";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { carried, carriedFrom, isRow, planTable, type PlanTable } from "../plan/tables";
import { orElse, when } from "../triggers/block";
import { isRowOf, nameOf, type Copies } from "./copies";
import type { Notebook } from "./findings";

/** A table in which the owner's triggers make rows that the bin's copies must replace. */
export interface Swept {
  resource: Resource;
  /** The rows that each sweep found, under its number as their `step`. */
  found: PlanTable;
  /** The keys that it held before the restore. Needed only where rows are also updated, which looks like a new row. */
  census?: OldScratch;
}

export interface Sweeping {
  swept: Swept[];
  copies: Copies[];
  notebook: Notebook;
  /** One row, written as the attempt began. */
  start: OldScratch;
}

/**
 * Those of the tables with new rows whose rows could belong to the entries: they refer to a returning row, or to another
 * such row. A row whose link is merely cut when its parent goes, as in most audit trails, has a life of its own.
 */
export function tablesToSweep(withNewRows: Resource[], copies: Copies[]): Resource[] {
  const owners = new Set(copies.map(({ resource }) => resource));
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
  await work.tx.execute(sql`create index on ${found.name} (step)`);
  return { resource, found };
}

export async function takeCensus(work: Work, resource: Resource): Promise<OldScratch> {
  const row = refTo(resource, "r");
  if (resource.key.length === 0) return scratch(work, sql`select`);
  const key = resource.key.map((column) => sql`${row.column(column)} as ${nameOf(column)}`);
  const census = await scratch(work, sql`select ${list(key)} from ${row.from}`);
  await work.tx.execute(sql`create index on ${census.name} (${list(resource.key.map(nameOf))})`);
  return census;
}

/** The row did not exist before this attempt. */
export function isNew({ start }: Sweeping, { resource, census }: Swept, row: Ref): SQL {
  // Without a key, nothing tells an updated row from a new one.
  if (census && resource.key.length === 0) return sql`false`;
  const xmin = identifier(row.alias, "xmin");
  const own = sql`pg_current_xact_id()::text::bigint`;
  // age() counts back from this transaction's id. A row that we can see while its writer is under way is our own.
  const writtenHere = sql`case when age(${xmin}) between -10000000 and (select age(xmin) from ${start.name})
    then pg_xact_status((${own} - age(${xmin}))::text::xid8) = 'in progress' else false end`;
  return all(writtenHere, census && sql`not exists (select from ${census.name} known where ${isRow(row, "known")})`);
}

/**
 * Statements that delete the rows which triggers made under the copies that `open` picks. A row with the key of a copy
 * that is due by `stage` stays: it is that copy's row, and gets the copy's values.
 */
export function sweep(sweeping: Sweeping, { open, stage, last }: { open: SQL; stage: SQL; last: boolean }): SQL[] {
  const { swept, copies, notebook } = sweeping;
  if (swept.length === 0) return [];
  const order = parentsFirst(swept.map(({ resource }) => resource)).flat();
  const tableOf = (resource: Resource): Swept => swept.find((each) => each.resource === resource) as Swept;

  const finds = order.map(tableOf).flatMap((table) => {
    const { resource, found } = table;
    const row = refTo(resource, "r");
    const isCopy = copies
      .filter((each) => each.resource === resource)
      .map(
        (each) => sql`exists (select from ${each.name} c where ${isRowOf(each, row, "c")} and c.insert_in <= ${stage})`,
      );
    const stray = all(isNew(sweeping, table, row), sql`not ${any(...isCopy)}`);
    const under = (relation: Relation, parents: SQL, which: SQL): SQL =>
      sql`select p.entry, salvage_sweep, ${carriedFrom(row)} from ${parents} p
        join ${row.from} on ${refersTo(relation, row, (column) => carried("p", column))} where ${which} and ${stray}`;
    const ways = owningRelations(resource).flatMap((relation) => [
      ...copies
        .filter(
          (each) => each.resource === relation.parent && relation.references.every((c) => each.columns.includes(c)),
        )
        .map(({ name }) => under(relation, name, open)),
      ...swept
        .filter((each) => each.resource === relation.parent)
        .map((parent) => under(relation, parent.found.name, sql`p.step = salvage_sweep`)),
    ]);
    // No index finds these, so the table is read once, at the end.
    if (last && isLoose(resource, copies))
      ways.push(sql`select null::bigint, salvage_sweep, ${carriedFrom(row)} from ${row.from} where ${stray}`);
    return ways.length > 0 ? [sql`insert into ${found.name} ${unionAll(ways)}`] : [];
  });

  const deletes = childrenFirst(order)
    .flat()
    .map(tableOf)
    .flatMap(({ resource, found }) => {
      const row = refTo(resource, "r");
      const isFound = sql`p.step = salvage_sweep and ${isRow(row, "p")}`;
      const remove = [
        sql`delete from ${row.from} using ${found.name} p where ${isFound}`,
        sql`get diagnostics salvage_count = row_count`,
        sql`insert into ${notebook.ledger.name} values (${integer(resource.id)}, 0, salvage_count, false)`,
      ];
      const noteRest = sql`insert into ${notebook.findings.name}
        select p.entry, ${integer(resource.id)}, 'extra' from ${found.name} p join ${row.from} on ${isFound}`;
      return when(sql`exists (select from ${found.name} where step = salvage_sweep)`, [
        orElse(remove, sql`null`),
        ...(last ? [noteRest] : []),
      ]);
    });
  return [sql`salvage_sweep := salvage_sweep + 1`, ...finds, ...deletes];
}

function owningRelations(resource: Resource): Relation[] {
  return resource.parents.filter(({ rule }) => rule !== "keep");
}

/** Its rows return, though no relation ties them to the others, as with a search index that a trigger keeps. */
function isLoose(resource: Resource, copies: Copies[]): boolean {
  const returns = (table: Resource): boolean => copies.some((each) => each.resource === table);
  return returns(resource) && !owningRelations(resource).some(({ parent }) => parent !== resource && returns(parent));
}
