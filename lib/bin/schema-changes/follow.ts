import { isDeepStrictEqual } from "node:util";
import { isAmong, jsonb, query, sql } from "@/db";
import { batchCount, grant, hold, item, knownTable } from "@/db/handles";
import { tables, type LastSeen } from "@/db/schema";
import { refileSwappedChanges } from "@/lib/capture/inbox";
import { parentsFirst, type Registered, type Resource } from "@/lib/catalog";
import { close } from "@/lib/catalog/closing";
import { hasSameKey, seenNow } from "@/lib/catalog/last-seen";
import { readRegistry, updateRegistry } from "@/lib/catalog/registry";
import { renewedSettings } from "@/lib/catalog/stored-settings";
import { readSetting, writeSetting } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";
import { rejectionOf } from "@/lib/engine/rejection";
import { renewShapes } from "@/lib/journal/shapes";
import { doubtTenants, rekeyChanges } from "./journal";
import { followLabels } from "./labels";
import { forgetSecretTitles, redescribe } from "./redescribe";
import { rekey } from "./rekey";
import { followSwap } from "./swap";

/** Upkeep: brings what is stored about the owner's tables in line with a catalog that was just read. */
export async function followCatalog(work: Work): Promise<void> {
  const { tx, catalog } = work;
  await work.run(sql`select set_config('lock_timeout', '0', true), pg_advisory_xact_lock(hashtext('salvage.catalog'))`);
  const { bypassedAt, repairedAt } = await readSetting(tx, "config");
  const repairs = catalog.configState === "present" && bypassedAt !== repairedAt;
  // A slow process must not take back what another has done after a later reading.
  const isLater = ({ id, lastSeen }: Registered): boolean =>
    lastSeen.origin === catalog.byId.get(id)?.origin && (lastSeen.readAt ?? "") > catalog.readAt;

  let registry = await readRegistry(tx);
  const swapped = registry.filter((table) => table.swap?.pending);
  await refileSwappedChanges(work, swapped);
  for (const table of swapped) await followSwap(work, table);
  if (swapped.length > 0) registry = await readRegistry(tx);

  const before = new Map(registry.filter((table) => !isLater(table)).map(({ id, lastSeen }) => [id, lastSeen]));
  await renewShapes(tx, (id) => (before.has(id) ? catalog.byId.get(id) : undefined));
  for (const [{ id, settings: was }, settings] of renewedSettings(catalog.resources, registry)) {
    // An admin may have saved other settings a moment ago.
    if (before.has(id))
      await updateRegistry(tx, { settings }, sql`${tables.id} = ${id} and ${tables.settings} = ${jsonb(was)}`);
  }
  const stored = await tablesWithRows(work);
  const changed = new Map<number, LastSeen>();
  // Parents first, because a copy's tenant may be that of its parent's copy.
  for (const resource of parentsFirst(catalog.resources).flat()) {
    const was = before.get(resource.id);
    if (!was) continue;
    const now = await followTable(work, resource, was, { repairs, hasRows: stored.has(resource.id) });
    const same = isDeepStrictEqual({ ...now, readAt: null }, { ...was, readAt: null });
    if (!same) changed.set(resource.id, { ...now, readAt: catalog.readAt });
  }
  await forgetSecretTitles(work, registry);
  if (changed.size > 0) {
    const lastSeen = sql`${jsonb(Object.fromEntries(changed))} -> ${tables.id}::text`;
    await updateRegistry(tx, { lastSeen }, isAmong(knownTable.id, [...changed.keys()]));
  }
  if (repairs) await writeSetting(tx, "config", { repairedAt: bypassedAt });
}

type Circumstances = Record<"repairs" | "hasRows", boolean>;

/** Gives what to store as last seen. A table that cannot be followed is closed, and tried again at the next reading. */
async function followTable(
  work: Work,
  resource: Resource,
  was: LastSeen,
  circumstances: Circumstances,
): Promise<LastSeen> {
  const { repairs, hasRows } = circumstances;
  const configured = work.catalog.configState === "present" && !resource.closed;
  const now = seenNow(resource, was, { configured });
  // Deletes that are sorted while it is closed get no tenant and no title, so those count as unknown.
  if (resource.closed) delete now.tenant;
  try {
    await followLabels(work, resource, was);
    if (!hasRows) return now;
    if (!hasSameKey(resource, was))
      await work.savepoint(() => rekeyChanges(work, resource, was, () => rekey(work, resource, was)));
    if (configured) await redescribe(work, resource, { was, now, doubtful: repairs || was.tenant === undefined });
    if (configured && was.tenant !== now.tenant) await doubtTenants(work, resource);
    return now;
  } catch (error) {
    const reason = `Salvage could not bring its entries in line with a change to it. ${rejectionOf(error).message}.`;
    if (!resource.closed) work.catalog.closed.push({ id: resource.id, name: resource.name, reason });
    close(resource, reason);
    return was;
  }
}

async function tablesWithRows(work: Work): Promise<Set<number>> {
  const { id } = knownTable;
  // The order makes it an index lookup. With EXISTS the planner may scan the bin, expecting an early find.
  const found = await work.rows(query`select ${{ id }} from ${knownTable}
    where (select true from ${item} where ${item.tableId} = ${id} order by ${item.tableId}, ${item.key} limit 1)
      or (select true from ${batchCount} where ${batchCount.tableId} = ${id} order by ${batchCount.tableId}, ${batchCount.at} limit 1)
      or exists (select from ${hold} where ${hold.tableId} = ${id})
      or exists (select from ${grant} where ${grant.tableId} = ${id})`);
  return new Set(found.map((table) => table.id));
}
