import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, identifier } from "@/db/sql";
import { permitted } from "@/lib/access/scopes";
import type { Ref } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import type { Work } from "@/lib/door/work";
import { lastPage } from "./address";
import { projection, type Selected } from "./cells";
import { belongingColumns } from "./columns";
import { encodeCursor, keyset } from "./keyset";
import type { ListQuery } from "./query";
import type { RecordPage } from "./types";

interface Request extends Pick<ListQuery, "sort" | "after" | "before" | "size"> {
  /** Conditions that include the scope, and that no row meets twice. */
  parts: SQL[];
  columns: Column[];
  longest: number;
  reach: Set<Resource>;
}

/** One page of rows in one statement. Values, links and permissions are read only for the rows that made it onto the page. */
export async function readPage(work: Work, ref: Ref, request: Request): Promise<RecordPage> {
  const paging = keyset(ref, request);
  const { needs, select, toRow } = projection(work.current, ref, request);
  const { owner, tenant } = ref.resource;
  const carried = [...new Set([...needs, ...belongingColumns(owner), ...belongingColumns(tenant)])];
  const found = await work.asUser(() =>
    rows<Selected & { cursor: string; writable: boolean }>(
      work.tx,
      sql`select ${select}, ${paging.cursor} as cursor, ${all(permitted(work.current, ref, "write"))} is true as writable
        from ${paging.rows(carried.map(ref.column), request.parts)} as ${identifier(ref.alias)}
        order by ${paging.order}`,
    ),
  );

  const more = found.length > request.size;
  const shown = paging.backward ? found.slice(0, request.size).reverse() : found.slice(0, request.size);
  const [hasPrevious, hasNext] = paging.backward ? [more, request.before !== lastPage] : [Boolean(request.after), more];
  const cursorOf = (row: { cursor: string } | undefined): string | null => (row ? encodeCursor(row.cursor) : null);
  return {
    columns: request.columns.map((column) => column.name),
    rows: shown.map((row) => ({ ...toRow(row), writable: row.writable && ref.resource.strategy !== "read-only" })),
    previous: hasPrevious ? cursorOf(shown[0]) : null,
    next: hasNext ? cursorOf(shown.at(-1)) : null,
  };
}
