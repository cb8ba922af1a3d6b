import { may } from "@/lib/access/permissions";
import { findResource, requirePermission, requireWritable } from "@/lib/access/resources";
import type { Column, ColumnKind, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { shownColumns } from "@/lib/records/columns";
import type { Target } from "../reading/survey";
import type { ValueKind } from "../reading/values";
import type { ImportTarget } from "./types";

const valueKinds: Partial<Record<ColumnKind, ValueKind>> = {
  text: "text",
  integer: "integer",
  decimal: "decimal",
  boolean: "boolean",
  date: "date",
  timestamp: "timestamp",
  timestamptz: "instant",
};

export async function importTarget(current: Current, given: string): Promise<ImportTarget> {
  const resource = await resourceToFill(current, given);
  const { name, label, noun } = resource;
  return { name, label, noun, columns: importable(resource).map(({ name, label }) => ({ name, label })) };
}

export async function resourceToFill(current: Current, name: string): Promise<Resource> {
  const resource = await read(current, "records.import", async ({ catalog }) => findResource(current, catalog, name));
  requireWritable(resource);
  if (!may(current, resource, "edit")) requirePermission(current, resource, "create");
  return resource;
}

/** The columns that a file can fill. */
export function importable(resource: Resource): Column[] {
  return shownColumns(resource).filter((column) => !column.generated && column !== resource.discardedBy);
}

/**
 * The database compares this masked column with other rows. A file of guesses, tried in a dry run that leaves no
 * trace, would show which of them are taken.
 */
export function confirmsGuesses(resource: Resource, column: Column): boolean {
  if (!column.masked) return false;
  // An index on a masked generated column compares the columns that it is made of, which are not known here.
  const compared = resource.columns.filter((each) => each === column || (each.generated && each.masked));
  return (
    resource.parents.some(({ columns }) => columns.includes(column)) ||
    resource.indexes.some(
      ({ unique, exclusion, mentions }) =>
        (unique || exclusion) && compared.some(({ name }) => mentions.includes(name)),
    )
  );
}

export function targetOf({ name, label, kind, type, enumValues, masked }: Column): Target {
  // For these the empty string is a value too.
  const mayBeEmpty =
    /^(tsvector|tsquery|hstore|ltree|xml|bit varying.*)$/.test(type) ||
    (kind === "enum" && enumValues?.some((label) => label.trim() === ""));
  return { name, label, masked, kind: valueKinds[kind] ?? (mayBeEmpty ? "text" : "other") };
}
