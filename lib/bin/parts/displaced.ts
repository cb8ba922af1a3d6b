import { all, any, query, sql, union, type SQL } from "@/db";
import { item } from "@/db/handles";
import { equal, refTo } from "@/lib/catalog";
import { groupsOf, holdsColumns, inGroup, withTable, type GroupWithTable } from "@/lib/store/groups";
import { castsSafely, storedValue } from "@/lib/store/values";
import { openTreeOf } from "./edges";
import { idsIn, openEntries, type Parts } from "./parts";

/**
 * Among the asked rows, replaces each whose key another record has by now with the rows right under it. Those can return
 * under that record, while it stays in the bin. Says how many it replaced.
 */
export async function askForChildren(parts: Parts): Promise<number> {
  const { work, asked, edges } = parts;
  const isAsked = sql`${item.id} in (${idsIn(asked)})`;
  const groups = withTable(await groupsOf(work, item, isAsked), "moved");
  const displaced = await work.scratch(query`select ${{ id: item.id }} from ${item}
    where ${isAsked} and ${any(...groups.map((group) => all(inGroup(group, item), hasKeyInUse(group))))}`);
  if (displaced.size === 0) return 0;

  await openEntries(parts, sql`${item.id} in (${idsIn(displaced)})`);
  const tree = await openTreeOf(work, edges);
  const children = await work.scratch(
    union([
      query`select ${{ id: edges.id, parent: edges.parent }} from ${edges}
        where ${edges.parent} in (${idsIn(displaced)}) and ${edges.parent} <> ${edges.entry}`,
      query`select ${{ id: item.id, parent: displaced.id }} from ${displaced} join ${item} on ${item.entryId} = ${displaced.id}
        where not exists (select from ${tree} where ${tree.id} = ${item.id})`,
    ]),
  );
  const replaced = await work.run(
    sql`delete from ${asked} where ${asked.id} in (select ${children.parent} from ${children})`,
  );
  asked.size -= replaced;
  const more = await work.scratch(query`select ${{ id: children.id }} from ${children} except ${idsIn(asked)}`);
  await asked.add(query`select ${{ id: more.id }} from ${more}`);
  return replaced;
}

/** A row in the table has the values by which others refer to `item`. */
function hasKeyInUse(group: GroupWithTable): SQL {
  const holder = refTo(group.resource, "holder");
  const keys = group.resource.children
    .map(({ references }) => references)
    .filter((columns) => holdsColumns(group, columns) && castsSafely(group, columns));
  const inUse = keys.map((columns) => {
    const same = columns.map((column) => equal(column, holder.column(column), storedValue(group, item, column)));
    return sql`exists (select from ${holder.from} where ${all(...same)})`;
  });
  return any(...inUse);
}
