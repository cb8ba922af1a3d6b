import type { Entry } from "@/lib/bin/browse/types";
import { entriesOf, type Whereabouts } from "@/lib/bin/browse/whereabouts";
import type { Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import type { Row } from "./types";

/** Marks the rows that go with a discarded parent. They are still in their table, and cannot be changed. */
export async function markLeftInPlace(work: Work, resource: Resource, rows: Row[]): Promise<void> {
  const keys = rows.flatMap((row) => row.key ?? []);
  const left = await leftInPlace(work, resource, keys);
  for (const row of rows) {
    if (row.key === null || !left.has(row.key)) continue;
    Object.assign(row, { writable: false, goesWith: left.get(row.key)?.label ?? "a record" });
  }
}

/** The entry that each of these records goes with, for those that do. Null where it is not the user's to see. */
export async function leftInPlace(work: Work, resource: Resource, keys: string[]): Promise<Map<string, Entry | null>> {
  if (resource.strategy !== "move" || resource.parents.length === 0) return new Map();
  const binned = [...(await entriesOf(work, resource, keys))];
  return new Map(binned.filter(([, { state }]) => state === "left").map(([key, { entry }]) => [key, entry]));
}

export async function binnedAs(
  work: Work,
  resource: Resource,
  key: string,
  options?: { unflagged: boolean },
): Promise<Whereabouts | undefined> {
  return key.includes("\0") ? undefined : (await entriesOf(work, resource, [key], options)).get(key);
}
