import { query, sql } from "@/db";
import type { Resource } from "@/lib/catalog";
import type { Change } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import type { RecordEvent } from "@/lib/journal/events";
import type { Chosen } from "./conflicts";

export interface EntriesEvent extends RecordEvent {
  /** Keeps the titles of a few records, by which the activity page can name them. A purge must leave none. */
  titled?: boolean;
}

/** Writes the event of an action on entries, under their resource if they share one. */
export async function auditEntries(change: Change, chosen: Chosen, { titled, ...event }: EntriesEvent): Promise<void> {
  const resource = event.resource ?? (await soleResource(change, chosen));
  const first = query`select ${{ key: sql<string>`${chosen.key}`, label: chosen.label }} from ${chosen}
    where ${chosen.key} is not null limit 3`;
  const named = resource && titled ? await change.rows(first) : (event.named ?? []);
  await change.audit({ ...event, resource, named, details: { records: chosen.size, ...event.details } });
}

async function soleResource(work: Work, chosen: Chosen): Promise<Resource | undefined> {
  const [only, other] = await work.rows(query`select distinct ${{ id: chosen.tableId }} from ${chosen} limit 2`);
  return only && !other ? work.catalog.byId.get(only.id) : undefined;
}
