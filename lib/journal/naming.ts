import type { Naming } from "@/db/schema";
import { hasSecretKey, isBarredFromTitles, titleColumns, type Column, type Resource } from "@/lib/catalog";

// An event stores its records' keys and titles as text. It also notes the columns that those came from, since any
// of them may be masked later, when the table has long had another title or another key.

export function namingOf(resource: Resource): Naming {
  const noted = (columns: Column[]): Naming["key"] => columns.map(({ name, attnum }) => [name, attnum]);
  return { key: noted(resource.key), title: noted(titleColumns(resource)) };
}

/** The keys of an event with this naming may be shown. An event of release 0.1.0 has none. */
export function keysAreOpen(resource: Resource, naming: Naming | null): boolean {
  return !hasSecretKey(resource) && (naming === null || areOpen(resource, naming.key, ({ masked }) => masked));
}

export function titlesAreOpen(resource: Resource, { title }: Naming): boolean {
  return title.length > 0 && areOpen(resource, title, (column) => isBarredFromTitles(resource, column));
}

/** A number survives a rename, and a name a dump and reload, so both are asked. Of a dropped column nothing is known. */
function areOpen({ columns }: Resource, noted: Naming["key"], isSecret: (column: Column) => boolean): boolean {
  return noted.every(([name, attnum]) => {
    const today = columns.filter((column) => column.name === name || column.attnum === attnum);
    return today.length > 0 && !today.some(isSecret);
  });
}
