import { query, sql, textArray } from "@/db";
import { oneRow, rows } from "@/db/client";
import { event, eventKey, knownTable } from "@/db/handles";
import { isSalted, salted, saltedDigest, saltIfSecret, type Catalog } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { toldOfEvent } from "@/lib/door/announce";
import { installationOf } from "@/lib/door/installation";

interface Data {
  resource: string;
  keys: string[];
  event: string;
  actor: string;
  reason: string | null;
}

/**
 * A stored message as it may be sent today. It can be sent again for 30 days, in which its table's key may become a
 * secret. One that release 0.1.0 wrote also holds unsalted keys, and names another tenant's actor.
 */
export async function outgoingBody(current: Current, body: string, tenantId: string | null): Promise<string> {
  const message: { data: Data | { tables: unknown } } = JSON.parse(body);
  const { data } = message;
  // A message about a large batch names no record.
  if ("tables" in data) return body;
  const catalog = await installationOf(current).catalog();
  const fields = toldOfEvent(sql`${tenantId}::uuid`, catalog.byName.get(data.resource));
  const told = query`select ${fields} from ${event} where ${event.id} = ${data.event}::bigint`;
  const today = {
    ...data,
    ...(await oneRow(current.installation.db, told)),
    keys: await publicKeys(current, catalog, data),
  };
  return JSON.stringify(today) === JSON.stringify(data) ? body : JSON.stringify({ ...message, data: today });
}

async function publicKeys(
  { installation: { db } }: Current,
  catalog: Catalog,
  { resource, keys, event: eventId }: Data,
): Promise<string[]> {
  const ofEvent = sql`${eventKey.eventId} = ${eventId}::bigint`;
  const tables = await rows(
    db,
    query`select distinct ${{ id: knownTable.id, name: knownTable.name }}
      from ${eventKey} join ${knownTable} on ${knownTable.id} = ${eventKey.tableId} where ${ofEvent}`,
  );
  // A table that was renamed since cannot be told from the event's other tables, so the strictest answers.
  const named = tables.filter(({ name }) => name === resource);
  const salts = (named.length > 0 ? named : tables).flatMap(({ id }) => saltIfSecret(catalog, id) ?? []);
  const [salt] = salts;
  if (!salt || salts.some((each) => keys.every((key) => isSalted(each, key)))) return keys;

  const stored = await rows(
    db,
    query`select ${{ key: sql<string>`key` }} from ${eventKey}, unnest(${eventKey.keys}) key
      where ${ofEvent} and key = any(${textArray(keys)})`,
  );
  const plain = new Set(stored.map(({ key }) => key));
  return keys.map((key) => (plain.has(key) ? salted(salt, key) : saltedDigest(salt, key)));
}
