import { identifier, list, query, sql, type SQL } from "@/db";
import { findResource } from "@/lib/access/resources";
import { journalInserts, startOfWrite, type Writing } from "@/lib/capture/snapshots";
import { hasKey, refTo, tableName, type Column, type Ref, type Resource } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import { openBatch } from "@/lib/journal/batches";
import { recordsWith } from "@/lib/journal/events";
import { assigned, checkedEdit, isDefault, type Edit } from "./assignments";
import { suppliedValues } from "./describe";
import { snapshotOf, type Snapshot } from "./snapshot";
import type { Given } from "./types";
import { explained } from "./violations";
import { checkCreated } from "./written";

export interface Saved {
  key: string;
  label: string;
  /** What an Undo takes back. Null if nothing changed. */
  batch: string | null;
}

/** Columns without a value get their default. The owner and the tenant default to those of `current`. */
export function createRecord(current: Current, name: string, values: Record<string, Given>): Promise<Saved> {
  return write(current, "records.create", async (change) => {
    const resource = findResource(current, change.catalog, name, "create");
    const edit = checkedEdit(current, resource, values, "create");
    return insertRecord(change, await openBatch(change, "create"), edit);
  });
}

/** The record that a new one takes these columns from. */
interface Original {
  where: (ref: Ref) => SQL;
  columns: Column[];
}

export async function insertRecord(change: Change, batch: string, edit: Edit, original?: Original): Promise<Saved> {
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
  const since = await startOfWrite(change, resource);
  const [row] = await explained(change, attempt, () => change.rows(statement));
  if (!row)
    throw new Refusal("conflict", `A trigger or rule of "${resource.name}" dropped the row, so nothing was created.`);
  await acceptCreated(change, { batch, resource, since }, [row]);
  return savedAs(resource, row, batch);
}

export function savedAs(resource: Resource, row: Pick<Snapshot, "publicKey" | "title">, batch: string | null): Saved {
  return { key: row.publicKey, label: labelOf(resource, row.title, row.publicKey), batch };
}

/** Checks rows that were just inserted, journals them, and writes their event. */
export async function acceptCreated(change: Change, writing: Writing, created: Snapshot[]): Promise<void> {
  const { batch, resource } = writing;
  await checkCreated(change, resource, created);
  const keys = created.map(({ key }) => key);
  await journalInserts(change, writing, (row) => hasKey(row, keys));
  const named = created.slice(0, 3).map(({ key, title }) => ({ key, label: title }));
  const records = recordsWith(resource, keys);
  await change.audit({ action: "created", resource, named, records, count: keys.length, valuesBatch: batch });
}
