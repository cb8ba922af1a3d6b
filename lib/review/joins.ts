import type { Catalog, Relation, Resource } from "@/lib/catalog";
import { likelyLinks } from "@/lib/catalog/likely-links";
import { wordsOf } from "@/lib/catalog/words";

type Link = Pick<Relation, "parent" | "columns">;

/** Each table that only links two others, by foreign keys or seemingly, with those two. */
export function joinTables(catalog: Catalog): Map<Resource, Resource[]> {
  const links = new Map(catalog.resources.map((resource): [Resource, Link[]] => [resource, [...resource.parents]]));
  for (const { child, parent, column, certain } of likelyLinks(catalog).links)
    if (certain) links.get(child)?.push({ parent, columns: [column] });
  const referredTo = new Set([...links.values()].flat().map(({ parent }) => parent));
  const joins = [...links].filter(
    ([table, own]) => own.length === 2 && !referredTo.has(table) && onlyLinks(table, own) && isMadeForPairs(table, own),
  );
  return new Map(joins.map(([table, own]) => [table, own.map(({ parent }) => parent)]));
}

const stamp = /^(id|(created|updated|inserted) ?(at|on)|last update)$/;

function onlyLinks(table: Resource, links: Link[]): boolean {
  const linking = links.flatMap(({ columns }) => columns);
  return table.columns.every((column) => linking.includes(column) || stamp.test(wordsOf(column.name).join(" ")));
}

/**
 * An order with only a customer and a shop has the same columns as a join table. A join table also keeps its pairs
 * unique, or has no key, or is named after both of its sides.
 */
function isMadeForPairs(table: Resource, links: Link[]): boolean {
  const linking = links.flatMap(({ columns }) => columns.map(({ name }) => name));
  const keepsPairs = table.indexes.some(
    ({ unique, columns }) => unique && linking.every((name) => columns.includes(name)),
  );
  const joined = ({ tableName }: Resource): string => wordsOf(tableName).join("");
  const isNamed = links.every(({ parent }) => joined(table).includes(joined(parent).replace(/(ie|e)?s$/, "")));
  return keepsPairs || table.key.length === 0 || isNamed;
}
