import { aliased, all, blank, integer, list, query, sql, updateIn, type Query, type RowOf, type SQL } from "@/db";
import { item, journalled } from "@/db/handles";
import type { ChangeKind, StoredColumn } from "@/db/schema";
import { tenantText } from "@/lib/access/scopes";
import { keyFrom, keyText, matchesKey, refTo, textOf, type Column, type Resource } from "@/lib/catalog";
import { withTodaysLabels } from "@/lib/catalog/conversions";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { unlessRejected } from "@/lib/engine/rejection";
import { indexable } from "@/lib/journal/changes";
import { storeShape } from "@/lib/journal/shapes";
import { readShapes, type PlacedShape } from "@/lib/journal/values";
import { ofLatestCopy, ofTable, sameRecord, wentAt, type Keyed } from "@/lib/store/conditions";
import type { ChangeCaptures } from "./inbox";
import { rowParser, shapeOfLayout } from "./layouts";

const caughtColumns = {
  batchId: blank.id,
  at: blank.instant,
  sentAt: blank.instant,
  depth: blank.int,
  /** Its place among the rows of its statement. */
  place: blank.id,
  tableId: blank.int,
  shapeId: blank.int,
  kind: sql<ChangeKind>`null::text`,
  key: blank.key,
  formerKey: blank.key,
  tenant: blank.text,
  before: blank.texts,
  after: blank.texts,
};
export type CaughtChanges = Scratch<RowOf<typeof caughtColumns>>;

/** Splits captures into their rows, and each row into a change. Those of a table that has been dropped are let go. */
export async function unpackChanges(work: Work, captures: ChangeCaptures): Promise<CaughtChanges> {
  const caught = await work.emptyScratch(caughtColumns);
  await giveShapes(work, captures);
  const used = await work.rows(query`select distinct ${{ id: captures.shapeId }} from ${captures}`);
  const ids = used.map(({ id }) => id);
  for (const shape of await readShapes(work.tx, work.catalog, ids)) await addRows(work, caught, captures, shape);
  if (await work.exists(sql`select from ${captures} where ${captures.depth} > 1`)) await placeNested(work, caught);
  return caught;
}

/** A function that no longer fitted its table gave the layout itself. */
async function giveShapes(work: Work, captures: ChangeCaptures): Promise<void> {
  const { tableId, relation, layout } = captures;
  const unshaped = sql`${captures.shapeId} is null`;
  const found =
    await work.rows(query`select distinct ${{ tableId, relation, layout, text: sql<string>`${layout}::text` }}
    from ${captures} where ${unshaped}`);
  for (const each of found) {
    const shape = await shapeOfLayout(
      work.tx,
      work.catalog.byId.get(each.tableId),
      each.relation ?? 0,
      each.layout ?? [],
    );
    const isOfLayout = sql`${tableId} = ${integer(each.tableId)} and ${relation} = ${integer(each.relation ?? 0)}::oid
      and ${layout} = ${each.text}::text::jsonb`;
    await work.run(
      updateIn(captures, { shapeId: await storeShape(work.tx, each.tableId, shape) }, all(unshaped, isOfLayout)),
    );
  }
}

async function addRows(work: Work, caught: CaughtChanges, captures: ChangeCaptures, shape: PlacedShape): Promise<void> {
  const { resource, stored, placed } = shape;
  const parser = await rowParser(work, stored);
  const { batchId, at, sentAt, depth } = captures;
  const place = sql<string>`coalesce(${captures.part}, 0) * 1000::bigint + listed.place`;
  const texts = { old: parser.parse(sql`listed.old`), new: parser.parse(sql`listed.new`) };
  const inserted = sql`${captures.before} is null`;
  const parsed = query`select ${{ batchId, at, sentAt, depth, place, inserted, ...texts }}
    from ${captures}, unnest(${captures.before}, ${captures.after}) with ordinality listed(old, new, place)
    where ${captures.shapeId} = ${integer(shape.id)} offset 0`.named("parsed");

  const storedWithAll = placed.filter(
    (column, index): column is Column => column !== null && stored[index]?.key === true,
  );
  const keyless = resource.key.length === 0;
  const rekeyed = !resource.key.every((column) => storedWithAll.includes(column));
  const keyIn = (row: SQL): SQL =>
    keyFrom(
      (rekeyed ? storedWithAll : resource.key).map((column) => {
        const index = placed.indexOf(column);
        return withTodaysLabels(parser.field(row, index), stored[index], column);
      }),
    );
  const differs = (index: number): SQL =>
    sql`${parser.field(parsed.old, index)} is distinct from ${parser.field(parsed.new, index)}`;
  const places = stored.map((_, index) => sql`case when ${differs(index)} then ${integer(index + 1)} end`);
  const changed = query`select ${{ places: sql`array_remove(array[${list(places)}], null)` }} offset 0`.named(
    "changed",
  );
  const side = (row: SQL): SQL => {
    if (keyless) return parser.values(row);
    const cell = ({ key }: StoredColumn, index: number): SQL =>
      key ? sql`case when ${differs(index)} then ${parser.field(row, index)} end` : parser.field(row, index);
    const cells = sql`array[${list(stored.map(cell))}]::text[]`;
    // Most updates change one value, and an array without nulls is eight bytes shorter.
    return sql`case when cardinality(${changed.places}) = 1
      then array_fill((${cells})[${changed.places}[1]], '{1}', ${changed.places}) else ${cells} end`;
  };
  const { old: _, new: __, inserted: isInsert, ...when } = parsed.fields;
  const today = rekeyed ? keysToday(resource, storedWithAll).named("today") : null;
  const values = {
    ...when,
    tableId: integer(resource.id),
    shapeId: integer(shape.id),
    kind: sql`case when ${isInsert} then 'insert' else 'update' end`,
    key: indexable(today?.key ?? keyIn(parsed.new)),
    formerKey: today
      ? blank.key
      : indexable(sql`case when not ${isInsert} then nullif(${keyIn(parsed.old)}, ${keyIn(parsed.new)}) end`),
    before: sql`case when not ${isInsert} then ${side(parsed.old)} end`,
    after: keyless ? side(parsed.new) : sql`case when not ${isInsert} then ${side(parsed.new)} end`,
  };
  await caught.add(query`select ${values} from ${parsed} cross join lateral ${changed}
    ${today ? sql`left join ${today} on ${today.oldKey} = ${keyIn(parsed.new)}` : undefined}`);
}

/** After a change of a table's key: today's key for each value of the old columns that names just one row. */
export function keysToday(resource: Resource, old: Column[]): Query<{ oldKey: string; key: string }> {
  const row = refTo(resource);
  const oldKey = keyFrom(old.map((column) => textOf(row.column(column), column)));
  if (!resource.privileges.select || old.length === 0)
    return query`select ${{ oldKey: keyFrom([]), key: keyFrom([]) }} where false`;
  return query`select ${{ oldKey, key: sql<string>`min(${keyText(row)})` }} from ${row.from} group by 1 having count(*) = 1`;
}

/** A trigger's update of a row is caught before the statement that wrote the row and set it off, although it came after. */
async function placeNested(work: Work, caught: CaughtChanges): Promise<void> {
  const { batchId, tableId, key, sentAt, at, depth, kind } = caught;
  const outerAt = sql`min(${at}) filter (where ${depth} = 1 or ${kind} = 'insert')
    over (partition by ${batchId}, ${tableId}, ${key}, ${sentAt} order by ${at} desc)`;
  const row = sql`${sql.identifier(caught.alias)}.ctid`;
  const placed = query`select ${{ row, outerAt }} from ${caught} where ${key} is not null`.named("placed");
  const values = { at: sql`${placed.outerAt} + ${depth} * interval '1 microsecond'` };
  await work.run(updateIn(caught, values, sql`${row} = ${placed.row} and ${placed.outerAt} > ${at}`, placed));
}

/** Salvage's own change of a record includes what the owner's triggers did to it meanwhile. */
export async function dropAccountedFor(work: Work, caught: CaughtChanges): Promise<void> {
  await work.run(sql`delete from ${caught} using ${journalled}
    where ${caught.depth} > 1 and ${sameRecord(journalled, caught)} and ${journalled.batchId} = ${caught.batchId}
      and ${caught.at} between ${journalled.since} and ${journalled.at}`);
}

export async function giveTenants(work: Work, caught: CaughtChanges): Promise<void> {
  const tenanted = work.catalog.resources.filter(({ tenant, privileges }) => tenant && privileges.select);
  if (tenanted.length === 0) return;
  const used = await work.rows(query`select distinct ${{ id: caught.tableId }} from ${caught}`);
  for (const resource of tenanted.filter(({ id }) => used.some((each) => each.id === id))) {
    const given = updateIn(caught, { tenant: tenantOfChange(resource, caught) }, ofTable(caught, resource));
    // A key that is no value of today's type leaves the table's changes to admins, and must not stop the sorting.
    await unlessRejected(work.savepoint(() => work.run(given)));
  }
}

/** A row's tenant is that of the next copy of it in the bin, since its key may have gone to another; or else its own now. */
export function tenantOfChange(resource: Resource, change: Keyed & { at: SQL }): SQL<string | null> {
  const row = refTo(resource);
  const copy = aliased(item, "copy");
  // The CASE keeps a cast of the key away from other tables' changes.
  const key = sql`(case when ${ofTable(change, resource)} then ${change.key} end)`;
  return sql`coalesce(
    (select ${copy.tenant} from ${copy} where ${sameRecord(copy, change)} and ${copy.state} = 'moved'
      and ${wentAt(copy)} > ${change.at} order by ${wentAt(copy)} limit 1),
    (select ${tenantText(row)} collate "default" from ${row.from} where ${matchesKey(row, key)} limit 1),
    ${ofLatestCopy(change, "tenant")})`;
}
