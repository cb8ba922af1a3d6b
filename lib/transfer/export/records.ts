import { z } from "zod";
import { all, integer, list, sql, type SQL } from "@/db";
import { findResource } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { refTo, textOf, type Column, type Ref } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { textsOf } from "@/lib/records/cells";
import { findOpenColumn, openColumns } from "@/lib/records/columns";
import { selected } from "@/lib/records/matching";
import { listQuery, recordSelection } from "@/lib/records/query";
import { readInto } from "./reading";
import { format, type Pages, type Sink } from "./table";
import { writeTable } from "./writer";

export const exportRequest = z.object({
  format,
  selection: recordSelection.default({ matching: { search: "", filters: [] } }),
  sort: listQuery.shape.sort,
});
type ExportRequest = z.input<typeof exportRequest>;

// Larger texts would skip the young heap, and pile up until a full collection.
const pageBytes = 50_000;

/** Writes the kept records that `current` may read, without masked and hidden columns, from one snapshot. */
export async function exportRecords(current: Current, name: string, input: ExportRequest, sink: Sink): Promise<number> {
  const { format, selection, sort } = parseInput(exportRequest, input);
  // Recorded first, so that an export which is broken off is in the trail too.
  await write(current, "records.export", ({ catalog, audit }) =>
    audit({ action: "exported", resource: findResource(current, catalog, name, "export"), details: { format } }),
  );

  return readInto(current, "records.export", sink, (work, into) => {
    const ref = refTo(findResource(current, work.catalog, name, "export"));
    work.count(ref.resource, "read");
    const columns = openColumns(ref.resource);
    const order = ref.resource.key.filter((column) => !column.masked).map((column) => sortable(ref, column));
    const direction = sql.raw(sort?.descending ? "desc" : "asc");
    if (sort) order.unshift(sql`${sortable(ref, findOpenColumn(ref.resource, sort.column))} ${direction}`);
    const source = sql`from ${ref.from}
      where ${all(readable(current, ref), selected(current, ref, selection))}
      ${order.length > 0 ? sql`order by ${list(order)}` : sql``}`;
    const table = { title: ref.resource.name, headings: columns, pages: pagesOf(work, textsOf(ref, columns), source) };
    return work.asUser(() => writeTable(into, format, table));
  });
}

/** Reads through a cursor. `texts` is each row as a JSON array, and `source` the query from its FROM on. */
export async function* pagesOf(work: Work, texts: SQL, source: SQL): Pages {
  await work.run(sql`declare export no scroll cursor for select ${texts}::text as json ${source}`);
  for (let size = 10; ;) {
    const page = await work.rows(sql<{ json: string }>`fetch ${integer(size)} from export`);
    yield page.map(({ json }) => JSON.parse(json));
    if (page.length < size) return;
    // Pages are sized by bytes, because a row can be ten bytes or ten megabytes.
    const bytes = page.reduce((sum, { json }) => sum + json.length, 0);
    size = Math.ceil(Math.min(200, size * 10, (size * pageBytes) / bytes));
  }
}

function sortable(ref: Ref, column: Column): SQL {
  return column.sortable ? ref.column(column) : textOf(ref.column(column), column);
}
