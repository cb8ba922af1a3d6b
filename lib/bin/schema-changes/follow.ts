import { isDeepStrictEqual } from "node:util";
import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { shapes, type LastSeen } from "@/db/schema";
import { jsonb } from "@/db/sql";
import { close } from "@/lib/catalog/closing";
import { hasSameKey, seenNow } from "@/lib/catalog/last-seen";
import { parentsFirst } from "@/lib/catalog/order";
import { readRegistry, type Registered } from "@/lib/catalog/registry";
import { renewed } from "@/lib/catalog/shapes";
import type { Resource } from "@/lib/catalog/types";
import { readSetting, writeSetting } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";
import { rejectionOf } from "@/lib/engine/isolate";
import { followLabels } from "./labels";
import { redescribe } from "./redescribe";
import { rekey } from "./rekey";
import { followSwap } from "./swap";

/** Upkeep: brings what is stored about the owner's tables in line with a catalog that was just read. */
export async function followCatalog(work: Work): Promise<void> {
  const { tx, catalog } = work;
  await tx.execute(
    sql`select set_config('lock_timeout', '0', true), pg_advisory_xact_lock(hashtext('salvage.catalog'))`,
  );
  const { bypassedAt, repairedAt } = await readSetting(tx, "config");
  const repairs = catalog.configState === "present" && bypassedAt !== repairedAt;
  // A slow process must not take back what another has done after a later reading.
  const isLater = ({ id, lastSeen }: Registered): boolean =>
    lastSeen.origin === catalog.byId.get(id)?.origin && (lastSeen.readAt ?? "") > catalog.readAt;

  let registry = await readRegistry(tx);
  const swapped = registry.filter((table) => table.swap?.pending);
  for (const table of swapped) await followSwap(work, table);
  if (swapped.length > 0) registry = await readRegistry(tx);

  const before = new Map(registry.filter((table) => !isLater(table)).map(({ id, lastSeen }) => [id, lastSeen]));
  await renewShapes(work, before);
  const stored = await tablesWithRows(work);
  const changed: { id: number; seen: LastSeen }[] = [];
  // Parents first, because a copy's tenant may be that of its parent's copy.
  for (const resource of parentsFirst(catalog.resources).flat()) {
    const was = before.get(resource.id);
    if (!was) continue;
    const now = await followTable(work, resource, was, { repairs, hasRows: stored.has(resource.id) });
    const same = isDeepStrictEqual({ ...now, readAt: null }, { ...was, readAt: null });
    if (!same) changed.push({ id: resource.id, seen: { ...now, readAt: catalog.readAt } });
  }
  if (changed.length > 0) {
    await tx.execute(sql`update salvage.tables t set last_seen = n.seen
      from jsonb_to_recordset(${jsonb(changed)}) n(id int, seen jsonb) where t.id = n.id`);
  }
  if (repairs) await writeSetting(tx, "config", { repairedAt: bypassedAt });
}

/** Gives what to store as last seen. A table that cannot be followed is closed, and tried again at the next reading. */
async function followTable(
  work: Work,
  resource: Resource,
  was: LastSeen,
  { repairs, hasRows }: { repairs: boolean; hasRows: boolean },
): Promise<LastSeen> {
  const configured = work.catalog.configState === "present" && !resource.closed;
  const now = seenNow(resource, was, { configured });
  // Deletes that are sorted while it is closed get no tenant and no title, so those count as unknown.
  if (resource.closed) delete now.tenant;
  try {
    await followLabels(work, resource, was);
    if (!hasRows) return now;
    if (!hasSameKey(resource, was)) await work.savepoint(() => rekey(work, resource, was));
    if (configured) await redescribe(work, resource, { was, now, doubtful: repairs || was.tenant === undefined });
    return now;
  } catch (error) {
    const reason = `Salvage could not bring its entries in line with a change to it. ${rejectionOf(error).reason}.`;
    if (!resource.closed) work.catalog.closed.push({ id: resource.id, name: resource.name, reason });
    close(resource, reason);
    return was;
  }
}

async function tablesWithRows({ tx }: Work): Promise<Set<number>> {
  const found = await rows<{ id: number }>(
    tx,
    sql`select t.id from salvage.tables t
      where (select true from salvage.items where table_id = t.id order by table_id, key limit 1)
        or exists (select from salvage.holds where table_id = t.id) or exists (select from salvage.grants where table_id = t.id)`,
  );
  return new Set(found.map(({ id }) => id));
}

async function renewShapes({ tx, catalog }: Work, tables: Map<number, LastSeen>): Promise<void> {
  const outdated = (await tx.select().from(shapes)).flatMap(({ id, tableId, origin, columns }) => {
    const resource = tables.has(tableId) && catalog.byId.get(tableId);
    const now = resource && renewed({ origin, columns }, resource);
    return now && !isDeepStrictEqual(now, { origin, columns }) ? [{ id, ...now }] : [];
  });
  if (outdated.length === 0) return;
  await tx.execute(sql`update salvage.shapes s set origin = n.origin, columns = n.columns
    from jsonb_to_recordset(${jsonb(outdated)}) n(id int, origin text, columns jsonb) where s.id = n.id`);
}
