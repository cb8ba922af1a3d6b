import { all, identifier, list, query, sql, unionAll, type SQL } from "@/db";
import type { Column, Ref, Resource } from "@/lib/catalog";
import { encodeCursor, orderBy, pager, type Pager } from "@/lib/core/keyset";
import type { Work } from "@/lib/door/work";
import { lastPage } from "./address";
import { projection } from "./cells";
import { belongingColumns } from "./columns";
import { listOrder, positionIn, segmentsBeyond, type ListOrder } from "./list-order";
import type { ListQuery } from "./query";
import { rowsAsUser } from "./reach";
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
  const order = listOrder(ref, request.sort?.column);
  const names = order.terms.map(({ name }) => name);
  const paging = pager(names, { ...request, descending: request.sort?.descending });
  const { needs, fields, toRow } = projection(work.current, ref, request);
  const { owner, tenant, strategy } = ref.resource;
  const carried = [...new Set([...needs, ...belongingColumns(owner), ...belongingColumns(tenant)])];
  const statement = query`
    select ${{ ...fields, position: positionIn(order) }}
    from ${nearestRows(order, paging, carried, request.parts)} as ${identifier(ref.alias)}
    ${paging.orderBy}`;

  const fetched = await rowsAsUser(work, statement);
  const { rows, previous, next } = paging.page(fetched, ({ position }) => encodeCursor(position));
  return {
    columns: request.columns.map((column) => column.name),
    rows: rows.map((row) => ({ ...toRow(row), writable: row.writable && strategy !== "read-only" })),
    previous,
    next: !request.after && request.before === lastPage ? null : next,
  };
}

/** The rows nearest the cursor. Each part and segment has its own limit, so that each is a short read of an index. */
function nearestRows(order: ListOrder, paging: Pager, columns: Column[], parts: SQL[]): SQL {
  const { ref, terms } = order;
  const selected = list([...columns.map(ref.column), ...terms.map(({ value, name }) => sql`${value} as ${name}`)]);
  // Without this inner order, a keyless resource would have all its rows numbered before the limit applies.
  const leading = terms.slice(0, 1).map(({ name }) => name);
  const innerOrder = ref.resource.key.length === 0 ? orderBy(leading, paging) : undefined;
  const reads = parts.flatMap((part) =>
    segmentsBeyond(order, paging).map(
      ({ range, beyond }) => sql`(
        select * from (select ${selected} from ${ref.from} where ${all(part, range)} ${innerOrder}) placed
        where ${all(beyond)} ${paging.orderBy} ${paging.limit})`,
    ),
  );
  if (reads.length === 1) return unionAll(reads);
  return sql`(select * from (${unionAll(reads)}) segments ${paging.orderBy} ${paging.limit})`;
}
