import { sql } from "@/db";
import { rows, type Transaction } from "@/db/client";
import { refTo } from "./ref";
import type { Registered, Resource } from "./types";

/**
 * For each table that has just taken a name, the registered table that it replaces, if it does. To its users, a table
 * that was dropped and made again is the same table, and so is a copy that an online migration has swapped in.
 */
export async function findPredecessors(
  tx: Transaction,
  resources: Resource[],
  known: Registered[],
): Promise<Map<Resource, Registered>> {
  const registered = new Map(known.map((table) => [table.oid, table]));
  const present = new Map<number | null, Resource>(resources.map((resource) => [resource.oid, resource]));
  const wasRetired = new Set(known.map(({ swap }) => swap?.retiredId));
  const predecessors = new Map<Resource, Registered>();
  const replaced = new Set<Registered>();

  for (const resource of resources) {
    const own = registered.get(resource.oid);
    if (own?.name === resource.name) continue;
    // The one that had the name last comes first.
    const rank = ({ name, oid, formerName }: Registered): number =>
      name === resource.name && oid !== null ? 0 : formerName === resource.name ? 1 : 2;
    const [earlier] = known
      .filter((table) => table !== own && !replaced.has(table))
      .filter(({ name, formerName }) => name === resource.name || formerName === resource.name)
      .sort((a, b) => rank(a) - rank(b) || b.id - a.id);
    if (!earlier) continue;

    const retired = present.get(earlier.oid);
    const justDropped = rank(earlier) < 2 && !wasRetired.has(earlier.id);
    const replaces = retired
      ? await isSwappedFor(tx, resource, retired)
      : !own ||
        (justDropped && !isVersionOf(resource, own.name) && sharedColumns(resource, earlier.lastSeen.columns) > 0.5);
    if (!replaces) continue;
    predecessors.set(resource, earlier);
    replaced.add(earlier);
  }
  return predecessors;
}

/** The name alone proves nothing: a table may be renamed to make room for an unrelated one. */
async function isSwappedFor(tx: Transaction, successor: Resource, retired: Resource): Promise<boolean> {
  if (![successor, retired].every(({ kind }) => kind === "table" || kind === "partitioned")) return false;
  const shared = sharedColumns(successor, retired.columns);
  const setAside = isVersionOf(retired, successor.tableName);
  if (shared > 0.5 && setAside) return true;
  if (shared < 0.5 || (shared === 0.5 && !setAside)) return false;
  // A copy of a table that has rows is not empty.
  return (await hasRows(tx, successor)) || !(await hasRows(tx, retired));
}

/** The part of the old columns that the new table has too. */
function sharedColumns(successor: Resource, old: { name: string }[]): number {
  const shared = old.filter(({ name }) => successor.columns.some((column) => column.name === name));
  return shared.length / Math.max(old.length, 1);
}

/** As `orders_old`, `_orders_del` and `archive.orders` are of `orders`. */
function isVersionOf({ tableName }: Resource, name: string): boolean {
  return `_${tableName}_`.replace(/\d/g, "_$&").includes(`_${name.replace(/^.*\./, "").replace(/\d/g, "_$&")}_`);
}

async function hasRows(tx: Transaction, resource: Resource): Promise<boolean> {
  if (!resource.privileges.select || resource.rowSecurity) return resource.estimatedRows > 0;
  return (await rows(tx, sql`select from ${refTo(resource).from} limit 1`)).length > 0;
}
