import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, any, integer, list, textArray } from "@/db/sql";
import { findResource, visibleResources } from "@/lib/access/resources";
import { discarded, itemTenant } from "@/lib/access/scopes";
import { closedMessage } from "@/lib/catalog/closing";
import { canHold } from "@/lib/catalog/encoding";
import { hasSecretKey, isStoredKey, keyText } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { counted } from "@/lib/catalog/words";
import { roleOf } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { fill, scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { Failures } from "@/lib/engine/failures";
import type { BinFilter, EntrySelection } from "@/lib/engine/outcome";
import { isHeld } from "@/lib/store/holds";

export const appActor = "The app";

/** The entries, as `e`, that the user may see or restore. No query reaches the bin without it. */
export async function entryScope(work: Work, purpose: "read" | "restore"): Promise<SQL> {
  return all(await permittedEntries(work, purpose), sql`not ${isDormant(work)}`);
}

/**
 * The item `e` was flagged in a table that has no discard column today, so every list shows its row as kept. The item
 * stays, because a change of config or a column's rename may be taken back, and the entry is then whole again.
 */
export function isDormant({ catalog }: Work): SQL {
  if (catalog.configState === "missing") return sql`false`;
  return sql`(e.state = 'flagged' and ${among(catalog.resources.filter(({ discardColumn }) => !discardColumn))})`;
}

async function permittedEntries(work: Work, purpose: "read" | "restore"): Promise<SQL> {
  const { current, catalog } = work;
  const role = roleOf(current);
  const own = sql`e.batch_id in (select id from salvage.batches where actor_id = ${current.user?.id ?? null}::uuid)`;
  const tenanted = catalog.resources.filter((resource) => resource.tenant);
  const inTenant = any(
    sql`${itemTenant(tenanted)} = ${current.tenant?.externalId ?? null}`,
    sql`not ${among(tenanted)}`,
  );
  const byDatabaseRole = await readableByRole(work);
  return all(
    sql`e.entry_id is null`,
    catalog.closed.length > 0 ? sql`not ${among(catalog.closed)}` : undefined,
    role === "admin" ? undefined : among(visibleResources(current, catalog)),
    tenanted.length === 0 || (role === "admin" && !current.tenant) ? undefined : inTenant,
    role === "support" ? own : role === "viewer" ? sql`false` : undefined,
    // What they discarded themselves, their role could read.
    byDatabaseRole && (purpose === "restore" ? any(byDatabaseRole, own) : byDatabaseRole),
  );
}

export function among(resources: Pick<Resource, "id">[]): SQL {
  return sql`(e.table_id = any(${sql.raw(`'{${resources.map(({ id }) => id).join(",")}}'`)}::int[]))`;
}

/** Policies do not apply to a copy in the bin, so under them only flagged rows can be shown, by asking the table. */
async function readableByRole(work: Work): Promise<SQL | undefined> {
  if (!work.current.user?.databaseRole) return undefined;
  const { open, filtered } = await tablesOfRole(work);
  const seen = await scratch(work, sql`select 0 as table_id, '' collate "C" as key limit 0`);
  for (const resource of filtered.filter((each) => each.discardColumn)) {
    const ref = refTo(resource);
    await fill(
      work,
      seen,
      sql`select ${integer(resource.id)}, ${keyText(ref)} from ${ref.from} where ${discarded(ref)}`,
      { asUser: true },
    );
  }
  return any(among(open), sql`e.state = 'flagged' and (e.table_id, e.key) in (select table_id, key from ${seen.name})`);
}

/** The tables that the user's database role may read whole, and those that policies filter for it. */
export async function tablesOfRole(work: Work): Promise<Record<"open" | "filtered", Resource[]>> {
  const { resources } = work.catalog;
  const found = await work.asUser(() =>
    rows<{ oid: number; filtered: boolean }>(
      work.tx,
      sql`select c.oid, row_security_active(c.oid) as filtered from pg_class c
        where c.oid = any(array[${list(resources.map(({ oid }) => integer(oid)))}]::oid[])
          and has_schema_privilege(c.relnamespace, 'usage') and has_table_privilege(c.oid, 'select')`,
    ),
  );
  const filtered = new Map(found.map((row) => [row.oid, row.filtered]));
  return {
    open: resources.filter(({ oid }) => filtered.get(oid) === false),
    filtered: resources.filter(({ oid }) => filtered.get(oid) === true),
  };
}

/**
 * From FROM onwards: some entries, as `e`, of the batch `b`. With an equality the planner may scan the whole bin,
 * expecting to meet a large batch early. A range with an order leaves it only the index.
 */
export function firstOfBatch(condition: SQL, count: number): SQL {
  return sql`from salvage.items e where e.batch_id between b.id and b.id and ${condition}
    order by e.batch_id limit ${integer(count)}`;
}

export function isId(text: string): boolean {
  return /^\d{1,18}$/.test(text);
}

function hasId(column: SQL, ids: string[]): SQL {
  return sql`${column} = any(${textArray(ids.filter(isId))}::bigint[])`;
}

export function matchesFilter(work: Work, { resource, actor, from, to, search, batch, held }: BinFilter): SQL {
  const byActor = sql`e.batch_id in (select id from salvage.batches where actor = ${actor})`;
  return all(
    resource ? ofTable(work, resource) : undefined,
    actor ? (actor === appActor ? sql`e.batch_id is null` : byActor) : undefined,
    from ? sql`e.discarded_at >= ${from}::text::timestamptz` : undefined,
    to ? sql`e.discarded_at < ${to}::text::timestamptz` : undefined,
    batch === undefined ? undefined : isId(batch) ? sql`e.batch_id = ${batch}::text::bigint` : sql`false`,
    held === undefined ? undefined : held ? isHeld(sql`e.id`) : sql`not ${isHeld(sql`e.id`)}`,
    search?.trim() ? matchesSearch(work, search.trim()) : undefined,
  );
}

/** A table that is gone is still found by the name it had. */
function ofTable({ current, catalog }: Work, name: string): SQL {
  if (catalog.byName.has(name) && !catalog.byName.get(name)?.closed && roleOf(current) === "admin")
    return sql`e.table_id = ${integer(catalog.byName.get(name)?.id ?? 0)}`;
  try {
    return sql`e.table_id = ${integer(findResource(current, catalog, name).id)}`;
  } catch (error) {
    if (!catalog.goneNames.has(name)) throw error;
    return sql`e.table_id in (select id from salvage.tables where name = ${name})`;
  }
}

function matchesSearch({ catalog }: Work, search: string): SQL {
  if (search.length > 500 || search.includes("\0"))
    throw new Refusal("invalid", "A search is text of at most 500 characters.");
  if (!canHold(catalog.encoding, search)) return sql`false`;
  const pattern = `%${search.replace(/[\\%_]/g, "\\$&")}%`;
  const openKey = among(catalog.resources.filter((resource) => !hasSecretKey(resource)));
  return any(
    sql`e.label ilike ${pattern}`,
    sql`e.key = ${search} and ${openKey}`,
    sql`e.batch_id in (select id from salvage.batches where reason ilike ${pattern})`,
  );
}

/** The entries of a selection, as `e`, within the user's scope. A dormant one is found only by its id or its batch. */
export async function selectedEntries(work: Work, selection: EntrySelection): Promise<SQL> {
  const scope = "entries" in selection || "batch" in selection ? permittedEntries : entryScope;
  return all(selects(work, selection), await scope(work, "restore"));
}

function selects(work: Work, selection: EntrySelection): SQL {
  if ("entries" in selection) return hasId(sql`e.id`, selection.entries);
  if ("batch" in selection) return matchesFilter(work, { batch: selection.batch });
  if ("filter" in selection) return matchesFilter(work, selection.filter);
  const resource = findResource(work.current, work.catalog, selection.resource);
  // A related row stands for the entry that it went with.
  return sql`e.id in (select coalesce(i.entry_id, i.id) from salvage.items i
    where i.table_id = ${integer(resource.id)} and i.state in ('flagged', 'moved')
      and ${isStoredKey(resource, sql`i.key`, selection.keys)})`;
}

/** Accounts for what was asked for by name and is not among the `found` entries. Gives notes. */
export async function explainAbsent(
  work: Work,
  selection: EntrySelection,
  found: SQL,
  failures: Failures,
): Promise<string[]> {
  if ("filter" in selection) return [];
  const notFound = (record: string, what: string): void =>
    failures.add([
      {
        record,
        label: `${what} ${record.slice(0, 80)}`,
        code: "not-found",
        reason: `There is no such ${what.toLowerCase()} in the bin.`,
      },
    ]);

  if (!("entries" in selection)) {
    if ((await rows(work.tx, sql`select from (${found}) f limit 1`)).length > 0) return [];
    if ("keys" in selection) return ["These records are not in the bin."];
    const emptied = await rows(
      work.tx,
      sql`select from salvage.batches b where ${hasId(sql`b.id`, [selection.batch])}
        and not exists (select from salvage.items where batch_id = b.id and entry_id is null)`,
    );
    if (emptied.length > 0) return ["Nothing of this batch is in the bin any more: it was already restored or purged."];
    notFound(selection.batch, "Batch");
    return [];
  }

  const given = [...new Set(selection.entries)];
  for (const id of given) if (!isId(id)) notFound(id, "Entry");
  const absent = await rows<{ id: string; gone: boolean; table: number | null }>(
    work.tx,
    sql`select g.id::text, (select table_id from salvage.items i where i.id = g.id) as table, not exists (select from salvage.items i where i.id = g.id)
        and g.id between 1 and (select last_value from salvage.items_id_seq where is_called) as gone
      from unnest(${textArray(given.filter(isId))}::bigint[]) g(id) where not exists (select from (${found}) f where f.entry = g.id)`,
  );
  for (const { id, gone, table } of absent) {
    const closed = roleOf(work.current) === "admin" && work.catalog.closed.find((each) => each.id === table);
    if (closed) failures.add([{ record: id, label: `Entry ${id}`, code: "closed", reason: closedMessage(closed) }]);
    else if (!gone) notFound(id, "Entry");
  }
  const gone = absent.filter((row) => row.gone).length;
  return gone > 0
    ? [`${counted(gone, "entry")} ${gone === 1 ? "is" : "are"} no longer in the bin: already restored or purged.`]
    : [];
}
