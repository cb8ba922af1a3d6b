import { integer, sql, type SQL } from "@/db";
import { fromText, type Column, type Resource } from "@/lib/catalog";
import type { GroupWithTable } from "./groups";

// Django adds a field with ADD COLUMN ... DEFAULT ... NOT NULL, and then drops the default. A row that was in the bin at
// that time has no value for it and no default to take, so it gets the value that it would have got in its table.

/** The columns that were added since the group's rows went, and that need the migration's value. */
export function backfilledColumns({ resource, placed }: GroupWithTable): Column[] {
  const lacksValue = (column: Column): boolean =>
    !placed.includes(column) && !column.nullable && !column.default && !column.identity && !column.generated;
  return resource.columns.filter((column) => column.backfilled && lacksValue(column) && !placesRow(resource, column));
}

/** The migration's value may be a placeholder, which must not put a row under another parent, owner or tenant. */
function placesRow({ parents, owner, tenant }: Resource, column: Column): boolean {
  return (
    parents.some(({ columns }) => columns.includes(column)) ||
    [owner, tenant].some((belonging) => belonging && "column" in belonging && belonging.column === column)
  );
}

/** The catalog keeps the value as an array of one element. */
export function backfilledValue({ oid }: Resource, column: Column): SQL {
  const text = sql`select array_to_string(attmissingval, '') from pg_catalog.pg_attribute
    where attrelid = ${integer(oid)}::oid and attnum = ${integer(column.attnum)}`;
  return fromText(text, column);
}
