import { identifier, list, query, sql, type SQL } from "@/db";
import { findResource } from "@/lib/access/resources";
import { refTo, tableName, type Column, type Ref, type Resource } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import type { Values } from "@/lib/config/behaviour";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import { assigned, checkedEdit, isDefault, type Edit } from "./assignments";
import { shownColumns } from "./columns";
import { suppliedValues } from "./describe";
import { snapshotOf, valuesOf, type Snapshot } from "./snapshot";
import type { Given } from "./types";
import { explained } from "./violations";
import { checkCreated } from "./written";

export interface Saved {
  key: string;
  label: string;
}

/** Columns without a value get their default. The owner and the tenant default to those of `current`. */
export function createRecord(current: Current, name: string, values: Record<string, Given>): Promise<Saved> {
  return write(current, "records.create", async (change) => {
    const resource = findResource(current, change.catalog, name);
    return insertRecord(change, checkedEdit(current, resource, values, "create"));
  });
}

/** The record that a new one takes these columns from. */
interface Original {
  where: (ref: Ref) => SQL;
  columns: Column[];
}

export async function insertRecord(change: Change, edit: Edit, original?: Original): Promise<Saved> {
  const { resource } = edit;
  const ref = refTo(resource);
  const assignments = new Map([...edit.assignments].filter(([, value]) => !isDefault(value)));
  for (const [column, { value }] of suppliedValues(change.current, resource)) {
    if (!assignments.has(column) && !original?.columns.includes(column)) assignments.set(column, value);
  }
  const columns = [...assignments.keys(), ...(original?.columns ?? [])];
  const values = [
    ...[...assignments].map(([column, value]) => assigned(change, column, value)),
    ...(original?.columns.map(ref.column) ?? []),
  ];
  const source = original ? sql`from ${ref.from} where ${original.where(ref)}` : sql``;
  const selection = sql`(${list(columns.map(({ name }) => identifier(name)))}) select ${list(values)} ${source}`;
  const content = columns.length === 0 ? sql`default values` : selection;

  const attempt = { resource, assignments, base: original && { where: original.where, replaced: false } };
  const statement = query`
    insert into ${tableName(resource)} as ${identifier(ref.alias)} ${content}
    returning ${snapshotOf(ref, resource.columns, change)}`;
  const [row] = await explained(change, attempt, statement);
  if (!row)
    throw new Refusal("conflict", `A trigger or rule of "${resource.name}" dropped the row, so nothing was created.`);
  await acceptCreated(change, resource, [row]);
  return savedAs(resource, row);
}

export function savedAs(resource: Resource, { publicKey: key, title }: Snapshot): Saved {
  return { key, label: labelOf(resource, title, key) };
}

/** Checks rows that were just inserted, and writes their event. */
export async function acceptCreated(change: Change, resource: Resource, created: Snapshot[]): Promise<void> {
  await checkCreated(change, resource, created);
  const after = (row: Snapshot): Values => valuesOf(row, resource.columns, shownColumns(resource));
  const changes = created.map((row) => ({ key: row.key, label: row.title, after: after(row) }));
  await change.audit({ action: "created", resource, changes });
}
