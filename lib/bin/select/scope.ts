import { all, any, blank, everyRow, integer, query, sql, type SQL } from "@/db";
import { batch, entry } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import { discarded, itemTenant } from "@/lib/access/scopes";
import { keyText, refTo } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { ofTables } from "@/lib/store/conditions";
import { tablesOfRole } from "./readable";
import { inBatchWhere } from "./told";

/** The condition on `entry` by which a user may see it, or restore it. Whatever shows or acts on entries starts here. */
export async function entryScope(work: Work, purpose: "read" | "restore"): Promise<SQL> {
  return all(await permittedEntries(work, purpose), sql`not ${isDormant(work)}`);
}

/**
 * `entry` was flagged in a table that has no discard column today, so every list shows its row as kept. The item
 * stays, because a change of config or a column's rename may be taken back, and the entry is then whole again.
 */
export function isDormant({ catalog }: Work): SQL {
  if (catalog.configState === "missing") return sql`false`;
  const withoutFlag = catalog.resources.filter(({ flag }) => !flag);
  return sql`(${entry.state} = 'flagged' and ${ofTables(entry, withoutFlag)})`;
}

/** `entryScope` with the dormant entries. */
export async function permittedEntries(work: Work, purpose: "read" | "restore"): Promise<SQL> {
  const { current, catalog } = work;
  if (!can(current, "bin.restore")) return sql`false`;
  const own = inBatchWhere(sql`${batch.actorId} = ${current.user?.id ?? null}::uuid`);
  const tenanted = catalog.resources.filter((resource) => resource.tenant);
  const tenant = current.tenant?.externalId ?? null;
  const inTenant = sql`${itemTenant(tenanted, entry)} = ${tenant} or not ${ofTables(entry, tenanted)}`;
  const byDatabaseRole = await readableByRole(work);
  return all(
    sql`${entry.entryId} is null`,
    catalog.closed.length > 0 ? sql`not ${ofTables(entry, catalog.closed)}` : undefined,
    can(current, "reach.everyTable") ? undefined : ofTables(entry, visibleResources(current, catalog)),
    tenanted.length === 0 || (can(current, "reach.everyTenant") && !current.tenant) ? undefined : inTenant,
    can(current, "reach.others") ? undefined : own,
    // What they discarded themselves, their role could read.
    byDatabaseRole && (purpose === "restore" ? any(byDatabaseRole, own) : byDatabaseRole),
  );
}

/** Policies do not apply to a copy in the bin, so under them only flagged rows can be shown, by asking the table. */
async function readableByRole(work: Work): Promise<SQL | undefined> {
  if (!work.current.user?.databaseRole) return undefined;
  const { open, filtered } = await tablesOfRole(work);
  const seen = await work.emptyScratch({ tableId: blank.int, key: blank.key });
  for (const resource of filtered.filter((each) => each.flag)) {
    const row = refTo(resource);
    const record = { tableId: integer(resource.id), key: keyText(row) };
    await seen.add(query`select ${record} from ${row.from} where ${discarded(row)}`, work.asUser);
  }
  const isSeen = sql`(${entry.tableId}, ${entry.key}) in (${everyRow(seen)})`;
  return any(ofTables(entry, open), sql`${entry.state} = 'flagged' and ${isSeen}`);
}
