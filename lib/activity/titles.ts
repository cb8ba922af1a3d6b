import { all, integer, query, sql, textArray, union, type Query, type SQL } from "@/db";
import { item, journalled } from "@/db/handles";
import type { Naming } from "@/db/schema";
import { hasKey, keyText, refTo, titleFrom, titleText, type Column, type Resource } from "@/lib/catalog";
import { looksSecret } from "@/lib/catalog/secret-names";
import { wordsOf } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { unlessRejected } from "@/lib/engine/rejection";
import { titlesAreOpen } from "@/lib/journal/naming";
import { readShapes, textIn, type PlacedShape } from "@/lib/journal/values";
import { ofTable, type Keyed } from "@/lib/store/conditions";

/** The title under which an event stored its record. */
export interface StoredTitle {
  resource: Resource;
  key: string;
  title: string;
  naming: Naming | null;
}

/** Those of the titles that come from no column which is masked today. */
export async function openTitles<Given extends StoredTitle>(work: Work, given: Given[]): Promise<Given[]> {
  const titled = given.filter(({ resource }) => resource.title.length > 0);
  // An event notes every column that its title may have come from, so one secret among them leaves it in doubt.
  const doubtful = titled.filter(({ resource, naming }) =>
    naming ? !titlesAreOpen(resource, naming) : mayHaveHadSecretTitle(resource),
  );
  const proven = new Set<string>();
  for (const resource of new Set(doubtful.map((each) => each.resource))) {
    const keys = doubtful.flatMap((each) => (each.resource === resource ? each.key : []));
    // An old key need not be a value of today's type.
    const titles = titlesByToday(resource, keys, await shapesOfEdits(work, resource, keys));
    const found = await unlessRejected(work.savepoint(() => work.rows(titles)));
    for (const { key, title } of found ?? []) proven.add(JSON.stringify([resource.id, key, title]));
  }
  return titled.filter((each) => {
    const { resource, key, title } = each;
    return !doubtful.includes(each) || proven.has(JSON.stringify([resource.id, key, title]));
  });
}

/**
 * Release 0.1.0 did not note where a title came from. It took none from a column that it masked itself, such as
 * `password`, but any other that is masked today may have been one.
 */
function mayHaveHadSecretTitle({ columns }: Resource): boolean {
  const maskedThen = (column: Column): boolean =>
    looksSecret("", column) &&
    wordsOf(column.name).some((word) => /^(password|secret|token|hash|digest|salt)$/.test(word));
  return columns.some((column) => column.masked && !maskedThen(column));
}

/** Each title that today's title columns are known to have given these records: in the table, the bin or an edit. */
function titlesByToday(
  resource: Resource,
  keys: string[],
  shapes: PlacedShape[],
): Query<{ key: string | null; title: string | null }> {
  const named = (key: SQL, title: SQL, rows: SQL): Query<{ key: string | null; title: string | null }> =>
    query`select ${{ key: sql<string | null>`${key} collate "C"`, title: sql<string | null>`(${title}) collate "C"` }} ${rows}`;
  const inEdits = shapes.flatMap((shape) =>
    [journalled.before, journalled.after].map((values) => {
      const title = titleFrom(resource, (column) => textIn(shape, values, column));
      const ofShape = sql`${journalled.shapeId} = ${integer(shape.id)}`;
      return named(
        journalled.key,
        title,
        sql`from ${journalled} where ${isOfRecords(journalled, resource, keys)} and ${ofShape}`,
      );
    }),
  );
  const row = refTo(resource);
  const inTable = named(keyText(row), titleText(row), sql`from ${row.from} where ${hasKey(row, keys)}`);
  const inBin = named(item.key, item.label, sql`from ${item} where ${isOfRecords(item, resource, keys)}`);
  return union([...inEdits, inBin, ...(resource.privileges.select ? [inTable] : [])]);
}

async function shapesOfEdits(work: Work, resource: Resource, keys: string[]): Promise<PlacedShape[]> {
  const used = await work.rows(query`select distinct ${{ id: journalled.shapeId }} from ${journalled}
    where ${isOfRecords(journalled, resource, keys)}`);
  return readShapes(
    work.tx,
    work.catalog,
    used.map(({ id }) => id),
  );
}

function isOfRecords(rows: Keyed, resource: Resource, keys: string[]): SQL {
  return all(ofTable(rows, resource), sql`${rows.key} = any(${textArray(keys)})`);
}
