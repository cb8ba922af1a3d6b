import { findResource, requireWritable } from "@/lib/access/resources";
import type { Column, ColumnKind, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { shownColumns } from "@/lib/records/columns";
import type { Target } from "../csv/survey";
import type { ValueKind } from "../csv/values";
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
  return resource;
}

/** The columns that a file can fill. */
export function importable(resource: Resource): Column[] {
  return shownColumns(resource).filter((column) => !column.generated && column !== resource.discardedBy);
}

export function targetOf({ name, label, kind, type, enumValues }: Column): Target {
  // For these the empty string is a value too.
  const mayBeEmpty =
    /^(tsvector|tsquery|hstore|ltree|xml|bit varying.*)$/.test(type) || (kind === "enum" && enumValues?.includes(""));
  return { name, label, kind: valueKinds[kind] ?? (mayBeEmpty ? "text" : "other") };
}
