import { all, any, blank, query, sql, type SQL } from "@/db";
import { entry } from "@/db/handles";
import { descendantsOf, firesOn, outlivesParent, parentsFirst, refersTo, refTo, sameValues } from "@/lib/catalog";
import type { Ref, Relation, Resource } from "@/lib/catalog";
import { entryOf } from "@/lib/store/conditions";
import { holdsColumns, resourcesOf, withTable } from "@/lib/store/groups";
import { rowsOf, type Returning } from "../put-back/working-copy";
import { carriedColumns, carrying } from "../walk/tables";
import { emptyCopies, isRowOf, type Copies } from "./copies";

// Once a partial restore has brought a parent back, the rest of its entry return to a row that is in its table. They
// must still be treated as if it returned with them.

/** Over a working copy: the row stayed in the bin when its parent returned. */
export function wasSplitOff({ items }: Returning): SQL {
  return sql`exists (select from ${entry} where ${entry.id} = ${entryOf(items)} and ${entry.retainedAs} is not null)`;
}

/** One of the returning copies that meet `which` refers to this row. */
export function hasChild({ items, groups }: Returning, link: Relation, parent: Ref, which: SQL | undefined): SQL {
  const children = withTable(groups, "moved").filter(
    (group) => group.resource === link.child && holdsColumns(group, link.columns),
  );
  const inEach = children.map((group) => {
    const { from, where, row } = rowsOf(group, items);
    return sql`exists (select from ${from} where ${all(where, which, sameValues(link, row.column, parent.column))})`;
  });
  return any(...inEach);
}

/** The rows above the split-off ones, up to the record that they all went with. Each copy has what others refer to. */
export async function formerParents(returning: Returning): Promise<Copies[]> {
  const { work, groups } = returning;
  const returningTables = resourcesOf(withTable(groups, "moved"));
  if (!returningTables.some((resource) => firesOn(resource, "insert"))) return [];

  const found: Copies[] = [];
  const inOrder = parentsFirst(await tablesOfFormerEntries(returning)).flat();
  for (const resource of inOrder.toReversed().filter(({ key, privileges }) => key.length > 0 && privileges.select)) {
    const links = resource.children.filter((link) => !outlivesParent(link));
    const row = refTo(resource, "parent");
    const ways = links.flatMap((link) => [
      ...(returningTables.includes(link.child) ? [hasChild(returning, link, row, wasSplitOff(returning))] : []),
      ...found.filter((below) => below.resource === link.child).map((below) => isAbove(below, link, row)),
    ]);
    if (ways.length === 0) continue;
    const columns = carriedColumns(resource);
    const copies = await emptyCopies(work, resource, columns);
    const fields = { entry: blank.id, ...carrying(columns, row.column) };
    // One statement for each way lets each follow an index. A row that is found twice does no harm.
    for (const way of ways) await copies.copy.add(query`select ${fields} from ${row.from} where ${way}`);
    if (copies.copy.size > 0) found.push(copies);
  }
  return found;
}

async function tablesOfFormerEntries({ work, items }: Returning): Promise<Resource[]> {
  const tableId = sql<number>`(${entry.retainedAs} ->> 'tableId')::int`;
  const found = await work.rows(query`select distinct ${{ tableId }}
    from ${items} join ${entry} on ${entry.id} = ${entryOf(items)} where ${entry.retainedAs} is not null`);
  const tops = found.flatMap((each) => work.catalog.byId.get(each.tableId) ?? []);
  return [...new Set([...tops, ...descendantsOf(tops)])];
}

function isAbove(below: Copies, link: Relation, parent: Ref): SQL {
  return sql`exists (select from ${below.copy} join ${below.row.from} on ${isRowOf(below)}
    where ${refersTo(link, below.row, parent.column)})`;
}
