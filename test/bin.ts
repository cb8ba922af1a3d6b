import { expect } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import type { DiscardRequest } from "@/lib/bin/discard/types";
import type { Current } from "@/lib/core/current";
import type { Salvage } from "./salvage";

/** Each strategy, with the column that gives it to a table. */
export const strategies = [
  ["flag", ", deleted_at timestamptz"],
  ["move", ""],
];

export const everything = { selection: { filter: {} } };

/** Discards one record, and gives the selection of its entry. */
export async function discardOne(salvage: Salvage, resource: string, key: string, more: Partial<DiscardRequest> = {}) {
  const { batch, failed } = await discard(salvage.system, { resource, keys: [key], ...more });
  expect(failed).toEqual([]);
  const entries = await salvage.column(`select id from salvage.items where batch_id = ${batch} and entry_id is null`);
  expect(entries).toHaveLength(1);
  return { selection: { entries } };
}

/** A query for the ids of a table's kept rows, under either strategy. */
export function keptIds(table: string) {
  return `select id from ${table} t where to_jsonb(t)->>'deleted_at' is null order by id`;
}

/** The bin as lines such as "posts 1, held: Court order", sorted. */
export async function binLines(current: Current) {
  const { entries } = await listEntries(current);
  return entries.map(({ table, key, hold }) => `${table} ${key}${hold ? `, held: ${hold.reason}` : ""}`).sort();
}

/** A request for a partial restore. */
export const record = (table: string, ...keys: string[]) => ({
  selection: { records: keys.map((key) => ({ table, key })) },
});
export const withParents = (table: string, ...keys: string[]) => ({ ...record(table, ...keys), withParents: true });
