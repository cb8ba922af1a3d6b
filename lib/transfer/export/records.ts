import { sql, type SQL } from "drizzle-orm";
import { z } from "zod";
import { rows } from "@/db/client";
import { all, integer, list } from "@/db/sql";
import { findResource } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Column } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { read, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { findOpenColumn, openColumns } from "@/lib/records/columns";
import { selected } from "@/lib/records/matching";
import { listQuery, recordSelection } from "@/lib/records/query";
import { format, writeTable, type Sink } from "./writer";

export const exportRequest = z.object({
  format,
  selection: recordSelection.default({ matching: { search: "", filters: [] } }),
  sort: listQuery.shape.sort,
});

// Larger texts would skip the young heap, and pile up until a full collection.
const PAGE_BYTES = 50_000;

/** Writes the kept records that `current` may read, without masked and hidden columns, from one snapshot. */
export async function exportRecords(
  current: Current,
  name: string,
  input: z.input<typeof exportRequest>,
  sink: Sink,
): Promise<number> {
  const { format, selection, sort } = parseInput(exportRequest, input);
  // Recorded first, so that an export which is broken off is in the trail too.
  await write(current, "records.export", ({ catalog, audit }) =>
    audit({ action: "exported", resource: findResource(current, catalog, name), details: { format } }),
  );

  return read(current, "records.export", (work) => {
    const ref = refTo(findResource(current, work.catalog, name));
    work.count(ref.resource, "read");
    const columns = openColumns(ref.resource);
    const sorted = sort
      ? [sql`${sortable(ref, findOpenColumn(ref.resource, sort.column))} ${sql.raw(sort.descending ? "desc" : "asc")}`]
      : [];
    const order = [
      ...sorted,
      ...ref.resource.key.filter((column) => !column.masked).map((column) => sortable(ref, column)),
    ];
    const query = sql`select ${textsOf(ref, columns)} as texts from ${ref.from}
      where ${all(readable(current, ref), selected(current, ref, selection))}
      ${order.length > 0 ? sql`order by ${list(order)}` : sql``}`;
    const headings = columns.map(({ name, kind }) => ({ name, numeric: kind === "integer" || kind === "decimal" }));
    return work.asUser(() => writeTable(sink, format, headings, pagesOf(work, query)));
  });
}

/** A row's values as the text of a JSON array. */
export function textsOf(ref: Ref, columns: Column[]): SQL {
  const texts = columns.map((column) => sql`${textOf(ref.column(column), column)} collate "C"`);
  return sql`to_json(array[${list(texts)}]::text[])::text`;
}

/** Reads a query whose column `texts` holds each row as a JSON array, through a cursor. */
export async function* pagesOf({ tx }: Work, query: SQL): AsyncGenerator<(string | null)[][]> {
  await tx.execute(sql`declare export no scroll cursor for ${query}`);
  for (let size = 10; ;) {
    const page = await rows<{ texts: string }>(tx, sql`fetch ${integer(size)} from export`);
    yield page.map(({ texts }) => JSON.parse(texts));
    if (page.length < size) return;
    // Pages are sized by bytes, because a row can be ten bytes or ten megabytes.
    const bytes = page.reduce((sum, { texts }) => sum + texts.length, 0);
    size = Math.ceil(Math.min(200, size * 10, (size * PAGE_BYTES) / bytes));
  }
}

function sortable(ref: Ref, column: Column): SQL {
  return column.sortable ? ref.column(column) : textOf(ref.column(column), column);
}
