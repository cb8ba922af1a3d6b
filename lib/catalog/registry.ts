import { isDeepStrictEqual } from "node:util";
import { sql } from "drizzle-orm";
import { rows, type Transaction } from "@/db/client";
import { shapes, type LastSeen } from "@/db/schema";
import { jsonb, textArray } from "@/db/sql";
import { placeColumns, renewed, storedColumns } from "./shapes";
import type { Resource } from "./types";

interface Registered {
  id: number;
  oid: number | null;
  name: string;
  lastSeen: LastSeen;
}

/**
 * Gives each resource its lasting id, and brings what is stored about it up to date with its structure.
 * Returns the names of the tables that have gone.
 */
export async function register(tx: Transaction, resources: Resource[]): Promise<Set<string>> {
  const known = await rows<Registered>(
    tx,
    sql`select id, relation::oid as oid, name, last_seen as "lastSeen" from salvage.tables order by id`,
  );
  const oids = new Set(resources.map((resource) => resource.oid));
  const byOid = new Map(known.map((table) => [table.oid, table]));
  // A table that was dropped and made again under its name is the same table to its users.
  const gone = known.filter((table) => table.oid === null || !oids.has(table.oid));
  const byName = new Map(gone.map((table) => [table.name, table]));

  const pairs = resources.map((resource) => {
    const was = byOid.get(resource.oid) ?? byName.get(resource.name);
    return { resource, was, now: { oid: resource.oid, name: resource.name, lastSeen: lastSeen(resource, was) } };
  });
  const changed = pairs.filter(({ was, now }) => !isDeepStrictEqual(was, { ...now, id: was?.id }));
  const dangling = gone.filter((table) => table.oid !== null).map((table) => String(table.id));
  if (dangling.length > 0) {
    await tx.execute(sql`update salvage.tables set relation = null where id = any(${textArray(dangling)}::int[])`);
  }
  const saved =
    changed.length > 0
      ? await save(
          tx,
          changed.map(({ was, now }) => ({ id: was?.id, ...now })),
        )
      : new Map<number, number>();
  for (const { resource, was } of pairs) resource.id = was?.id ?? saved.get(resource.oid) ?? 0;

  for (const { resource, was } of changed) if (was) await forgetOutdated(tx, resource, was.lastSeen);
  await renewShapes(tx, resources);
  return new Set(byName.keys());
}

function lastSeen(resource: Resource, was: Registered | undefined): LastSeen {
  // The bin may still hold the values of a masked column that was dropped.
  const dropped = was?.lastSeen.masked.filter((name) => !resource.columns.some((column) => column.name === name));
  const masked = resource.columns.filter((column) => column.masked || column.hidden).map((column) => column.name);
  return {
    origin: resource.origin,
    columns: storedColumns(resource.columns),
    key: resource.key.map(({ name, kind }) => ({ name, kind })),
    title: resource.title.map((column) => column.name),
    masked: [...masked, ...(dropped ?? [])],
  };
}

async function save(tx: Transaction, tables: Partial<Registered>[]): Promise<Map<number, number>> {
  const saved = await rows<{ id: number; oid: number }>(
    tx,
    sql`insert into salvage.tables (id, relation, name, last_seen)
      select coalesce(id, nextval('salvage.tables_id_seq')), oid, name, "lastSeen"
      from jsonb_to_recordset(${jsonb(tables)}) t(id int, oid oid, name text, "lastSeen" jsonb)
      on conflict (id) do update set relation = excluded.relation, name = excluded.name, last_seen = excluded.last_seen
      returning id, relation::oid as oid`,
  );
  return new Map(saved.map(({ id, oid }) => [oid, id]));
}

async function forgetOutdated(tx: Transaction, resource: Resource, was: LastSeen): Promise<void> {
  const placed = placeColumns(was, resource);
  const today = (name: string): (typeof placed)[number] | undefined =>
    placed[was.columns.findIndex((column) => column.name === name)];

  if (was.title.some((name) => today(name)?.masked)) {
    await tx.execute(sql`update salvage.items set label = null where table_id = ${resource.id} and label is not null`);
  }
  // A key that is only missing, as in the middle of a migration, may come back as it was.
  if (was.key.length === 0 || resource.key.length === 0) return;
  const sameKey =
    was.key.length === resource.key.length &&
    resource.key.every((column, index) => {
      const old = was.key[index];
      return old && (today(old.name) ?? column) === column && (old.kind === column.kind || column.kind === "text");
    });
  if (sameKey) return;
  // These name live rows by a key that now means something else. Flagged rows come back as entries of their own.
  await tx.execute(sql`delete from salvage.grants where table_id = ${resource.id}`);
  await tx.execute(sql`delete from salvage.items where table_id = ${resource.id} and state in ('flagged', 'left')`);
  await tx.execute(sql`update salvage.items set key = null where table_id = ${resource.id} and state = 'cut'`);
}

async function renewShapes(tx: Transaction, resources: Resource[]): Promise<void> {
  const byId = new Map(resources.map((resource) => [resource.id, resource]));
  const outdated = (await tx.select().from(shapes)).flatMap(({ id, tableId, origin, columns }) => {
    const resource = byId.get(tableId);
    const now = resource && renewed({ origin, columns }, resource);
    return now && !isDeepStrictEqual(now, { origin, columns }) ? [{ id, ...now }] : [];
  });
  if (outdated.length === 0) return;
  await tx.execute(sql`update salvage.shapes s set origin = n.origin, columns = n.columns
    from jsonb_to_recordset(${jsonb(outdated)}) n(id int, origin text, columns jsonb) where s.id = n.id`);
}
