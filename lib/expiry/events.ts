import { integer, query, sql } from "@/db";
import { delivery, entry, event, eventKey } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { deleteEvents, isAction } from "@/lib/journal/events";
import { heldRecords } from "./held";

const eventsPerStep = 10_000;

type Place = Record<"at" | "id", string>;

/** Deletes the events from before this instant, oldest first, apart from those that are still needed. */
export async function expireEvents(current: Current, before: string): Promise<void> {
  let after: Place | undefined = { at: "-infinity", id: "0" };
  while (after) {
    const from: Place = after;
    after = await maintain(current, (work) => step(work, before, from), { patient: true });
  }
}

async function step(work: Work, before: string, after: Place): Promise<Place | undefined> {
  const old = await work.scratch(query`select ${{ id: event.id, at: event.at, action: event.action }} from ${event}
    where (${event.at}, ${event.id}) > (${after.at}::text::timestamptz, ${after.id}::bigint)
      and ${event.at} < ${before}::text::timestamptz
    order by ${event.at}, ${event.id} limit ${integer(eventsPerStep)}`);
  const [last] = await work.rows(query`select ${{ at: sql<string>`${old.at}::text`, id: old.id }} from ${old}
    order by ${old.at} desc, ${old.id} desc limit 1`);
  if (!last) return undefined;

  const held = await heldRecords(work);
  const ofHeldRecords = sql`select ${eventKey.eventId} from ${old} join ${eventKey} on ${eventKey.eventId} = ${old.id}
    cross join unnest(${eventKey.keys}) named(key) join ${held} on ${held.tableId} = ${eventKey.tableId} and ${held.key} = named.key`;
  // A message is masked anew from its event whenever it is sent.
  const ofMessages = sql`select (${delivery.body}::json->'data'->>'event')::bigint from ${delivery}`;
  // Only a purge's event tells a restore that a parent's key has since gone to a stranger.
  const oldestEntry = sql`select min(${entry.discardedAt}) from ${entry} where ${entry.entryId} is null`;
  const guardsRestores = sql`${isAction(old.action, "purged")} and ${old.at} >= (${oldestEntry})`;
  await work.run(sql`delete from ${old} where ${guardsRestores}`);
  for (const needed of [ofHeldRecords, ofMessages])
    await work.run(sql`delete from ${old} where ${old.id} in (${needed})`);
  await deleteEvents(work.tx, sql`select ${old.id} from ${old}`);
  return last;
}
