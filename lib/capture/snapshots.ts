import { all, any, blank, everyRow, integer, list, literal, query, sql } from "@/db";
import type { Fields, Query, Rows, SQL } from "@/db";
import { changes } from "@/db/schema";
import { tenantText } from "@/lib/access/scopes";
import { firesOn, keyText, matchesKey, refTo, textOf, titleText } from "@/lib/catalog";
import type { Column, Ref, Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { addChanges, indexable } from "@/lib/journal/changes";
import { shapeOf } from "@/lib/journal/shapes";

// Salvage journals its own writes from the rows as they are before and after, so that it needs no trigger on the table.

export interface Image {
  key: string;
  title: string | null;
  tenant: string | null;
  /** In the order of the table's columns. Null for those that were not asked for. */
  texts: (string | null)[];
}

export function imageOf(row: Ref, columns: Column[]): Fields<Image> {
  const texts = row.resource.columns.map((column) =>
    columns.includes(column) ? sql`${textOf(row.column(column), column)} collate "C"` : blank.text,
  );
  const tenant = sql<string | null>`${tenantText(row)} collate "C"`;
  return { key: keyText(row), title: titleText(row), tenant, texts: sql`array[${list(texts)}]::text[]` };
}

/** The columns that an UPDATE of these may change. */
export function mayChange(resource: Resource, assigned: Column[]): Column[] {
  return firesOn(resource, "update") ? resource.columns : assigned;
}

/** The rows of a query on the owner's tables, read under the user's database role. */
export async function scratchAsUser<Row>(work: Work, rows: Query<Row>): Promise<Scratch<Row>> {
  if (!work.current.user?.databaseRole) return work.scratch(rows);
  const found = await work.scratch(everyRow(rows.named("none"), sql`false`));
  await found.add<Row>(rows as Parameters<typeof found.add<Row>>[0], work.asUser);
  return found;
}

/** Runs statements whose inserts and updates the caller journals, or accounts for in the bin. Their triggers' are still caught. */
export async function selfJournalled<T>(work: Work, of: Resource[] | "all", statements: () => Promise<T>): Promise<T> {
  const watched = (of === "all" ? work.catalog.resources : of).filter((each) => each.watched);
  if (watched.length === 0) return statements();
  const tables = of === "all" ? of : `,${watched.map(({ id }) => id).join()},`;
  const { outer } = await work.row(sql<{ outer: string }>`
    select coalesce(current_setting('salvage.journalled', true), '') as outer, set_config('salvage.journalled', ${tables}, true)`);
  const result = await statements();
  await work.run(sql`select set_config('salvage.journalled', ${outer}, true)`);
  return result;
}

/** The time from which a journalled change stands for what the owner's triggers did to its row too. */
export async function startOfWrite(work: Work, { watched, triggers }: Resource): Promise<SQL> {
  return watched && triggers.length > 0 ? clockNow(work) : blank.instant;
}

export async function clockNow(work: Work): Promise<SQL> {
  const { at } = await work.row(sql<{ at: string }>`select clock_timestamp()::text as at`);
  return sql`${at}::text::timestamptz`;
}

/** A row before and after an UPDATE. */
export type Pair = Image & { was: Image["texts"]; formerKey: string; deletedBy?: string | null };

export interface Writing {
  batch: string;
  resource: Resource;
  /** From `startOfWrite`. */
  since: SQL;
}

interface Updating extends Writing {
  /** Those that the images hold. */
  columns: Column[];
  /** Whether a user, and not a trigger, changed this column of a pair. */
  wrote?: (column: Column) => SQL | undefined;
  derived?: boolean;
}

function cellOf(texts: SQL, resource: Resource, column: Column): SQL<string | null> {
  return sql`${texts}[${integer(resource.columns.indexOf(column) + 1)}]`;
}

export function differsIn(pair: Fields<Pair>, resource: Resource, column: Column): SQL<boolean> {
  return sql`${cellOf(pair.was, resource, column)} is distinct from ${cellOf(pair.texts, resource, column)}`;
}

/** Journals those of the pairs that differ. */
export async function journalUpdates(work: Work, pairs: Rows<Pair>, updating: Updating): Promise<void> {
  const { resource, since, wrote, derived } = updating;
  const tracked = updating.columns.filter(({ generated, ignoreChanges }) => !generated && !ignoreChanges);
  const changed = (column: Column): SQL => any(differsIn(pairs, resource, column), wrote?.(column));
  const side = (texts: SQL): SQL => {
    const cells = resource.columns.map((column) =>
      tracked.includes(column)
        ? sql`case when ${changed(column)} then ${cellOf(texts, resource, column)} end`
        : blank.text,
    );
    return sql`array[${list(cells)}]::text[]`;
  };
  const places = tracked.map(
    (column) => sql`case when ${any(wrote?.(column))} then ${integer(resource.columns.indexOf(column) + 1)} end`,
  );
  const values = {
    ...(await about(work, updating, pairs)),
    kind: literal("update"),
    formerKey: indexable(sql`nullif(${pairs.formerKey}, ${pairs.key})`),
    before: side(pairs.was),
    after: side(pairs.texts),
    written: wrote ? sql`array_remove(array[${list(places)}]::smallint[], null)` : sql`null::smallint[]`,
    derived: derived ? sql`true` : blank.boolean,
    deletedBy: pairs.deletedBy ?? blank.id,
    since,
  };
  await addChanges(work.tx, query`select ${values} from ${pairs} where ${any(...tracked.map(changed))}`);
}

/** Journals rows that were just inserted, whole, since only their values can tell later whether they have been edited. */
export async function journalInserts(work: Work, inserted: Writing, which: (row: Ref) => SQL): Promise<void> {
  const row = refTo(inserted.resource);
  const columns = inserted.resource.columns.filter(({ ignoreChanges }) => !ignoreChanges);
  const found = query`select ${imageOf(row, columns)} from ${row.from} where ${which(row)}`;
  const rows = work.current.user?.databaseRole ? await scratchAsUser(work, found) : found.named("inserted");
  const values = { ...(await about(work, inserted, rows)), kind: literal("insert"), after: rows.texts };
  await addChanges(work.tx, query`select ${{ ...values, since: inserted.since }} from ${rows}`);
}

async function about(
  work: Work,
  { batch, resource }: Pick<Updating, "batch" | "resource">,
  rows: Fields<Pick<Image, "key" | "tenant">>,
): Promise<Record<"batchId" | "at" | "tableId" | "shapeId" | "key" | "tenant", SQL>> {
  return {
    batchId: sql`${batch}::bigint`,
    at: sql`(select clock_timestamp())`,
    tableId: integer(resource.id),
    shapeId: await shapeOf(work.tx, resource, resource.columns),
    key: indexable(rows.key),
    tenant: rows.tenant,
  };
}

/** Rows that are about to be updated. `nextKey` is the key that each will have then. */
export type Targets = Rows<{
  key: string;
  nextKey: string;
  /** The numbers of the columns that count as changed whatever they held. */
  written: number[];
  /** The batch whose flag or cut link this takes back, if the journal has no change for that. */
  deletedBy?: string | null;
}>;

/** Takes the images of some locked rows. Call what it gives after the UPDATE, which journals how they then differ. */
export async function beforeUpdate(
  work: Work,
  targets: Targets,
  given: Omit<Updating, "since" | "wrote">,
): Promise<() => Promise<void>> {
  const { resource } = given;
  const columns = mayChange(resource, given.columns);
  const row = refTo(resource);
  const { texts } = imageOf(row, columns);
  const was = await scratchAsUser(
    work,
    query`select ${{ ...targets.fields, texts }} from ${targets} join ${row.from} on ${matchesKey(row, targets.key)}`,
  );
  const since = await startOfWrite(work, resource);
  return async () => {
    const found = query`select ${{ ...imageOf(row, columns), was: was.texts, formerKey: was.key, written: was.written, deletedBy: was.deletedBy ?? blank.id }}
      from ${was} join ${row.from} on ${all(matchesKey(row, was.nextKey))} offset 0`;
    const pairs = work.current.user?.databaseRole ? await scratchAsUser(work, found) : found.named("pair");
    const wrote = (column: Column): SQL | undefined =>
      column.masked ? sql`${integer(column.attnum)} = any(${pairs.written}) is true` : undefined;
    await journalUpdates(work, pairs, {
      ...given,
      columns,
      since,
      ...(columns.some(({ masked }) => masked) && { wrote }),
    });
    await work.noteGrowth(changes, was.size);
  };
}
