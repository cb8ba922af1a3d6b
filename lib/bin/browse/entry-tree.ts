import { z } from "zod";
import { aliased, all, countRows, everyRow, integer, query, sql, type SQL } from "@/db";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { decodeCursor, encodeCursor, keyset } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { itemsOf } from "@/lib/store/conditions";
import { edgesAmong, openTreeOf } from "../parts/edges";
import { searchFor } from "../select/contains";
import { binFilter, ofNamedTable } from "../select/filter";
import { readableOf } from "../select/readable";
import { describeMatch } from "./describe-match";
import { findEntry } from "./read-entry";
import { searchTimeoutMs } from "./search-entries";
import { shownRowsById } from "./shown-rows";
import type { RowPage, TreeRow } from "./types";

export const rowQuery = binFilter.pick({ resource: true, contains: true }).extend({
  under: z.string().refine(isId, "It must be the id of a row.").optional().describe("Lists the rows under this one."),
  after: z.string().optional(),
  size: z.coerce.number().int().min(1).max(200).optional(),
});

type RowQuery = z.output<typeof rowQuery>;

const position = z.tuple([z.int32(), z.string().refine(isId)]);

/**
 * A page of an entry's related rows. Without `under`, `resource` or `contains`, those at the top of its tree. With one of
 * the last two, the rows that match, wherever they lie in it, the best matches first.
 */
export function listRows(current: Current, entryId: string, asked: RowQuery = {}): Promise<RowPage> {
  const { under, resource, contains, after, size = 50 } = asked;
  const task = async (work: Work): Promise<RowPage> => {
    await findEntry(work, entryId);
    const member = itemsOf(sql`select ${entryId}::bigint`);
    const isShown = sql`${member.entryId} is null or ${(await readableOf(work)).listed(member)}`;
    const items = await work.scratch(everyRow(member, isShown));
    const tree = await openTreeOf(work, (await edgesAmong(work, items)).named("edge"));

    const search = contains === undefined ? undefined : await searchFor(work, contains);
    const matches = (await search?.rows((among) => sql`${among.entryId} = ${entryId}::bigint`))?.named("match");
    const isFlat = search !== undefined || resource !== undefined;
    const place = under ? sql`${tree.parent} = ${under}::bigint` : isFlat ? undefined : sql`${tree.parent} is null`;
    const order = matches ? matches.rank : items.tableId;
    const found = await work.scratch(query`select ${{ id: items.id, order, parent: tree.parent }}
      from ${items} left join ${tree} on ${tree.id} = ${items.id} ${matches && sql`join ${matches} on ${matches.id} = ${items.id}`}
      where ${all(sql`${items.entryId} is not null`, place, ofNamedTable(work, items, resource))}`);

    const paging = keyset([found.order, found.id], { after, size }, valuesOfCursor);
    const child = aliased(tree, "child");
    const children = sql<number>`(select ${countRows} from ${child} where ${child.parent} = ${found.id})`;
    const fetched = await work.rows(query`select ${{ ...found.fields, children }}
      from (${everyRow(found, paging.beyond)} ${paging.orderBy} ${paging.limit}) ${sql.identifier(found.alias)} ${paging.orderBy}`);
    const { rows, next } = paging.page(fetched, (row) => encodeCursor(JSON.stringify([row.order, row.id])));

    const shown = await shownRowsById(
      work,
      rows.flatMap(({ id, parent }) => (parent && isFlat ? [id, parent] : [id])),
    );
    const described = rows.flatMap(({ id, parent, children: count }): TreeRow[] => {
      const row = shown.get(id);
      if (!row) return [];
      const above = parent ? shown.get(parent) : undefined;
      const { column = null, value = null } = search ? describeMatch(work.catalog, row, search.words) : {};
      const match = column === null || value === null ? null : { column, value };
      return [{ ...row, children: count, under: above ? { id: above.id, label: above.label } : null, match }];
    });
    return { rows: described, total: found.size, next };
  };
  return read(current, "bin.read", task, { timeoutMs: searchTimeoutMs });
}

function valuesOfCursor(cursor: string): SQL[] {
  const [order, id] = decodeCursor(cursor, position, "That is not a cursor of an entry's rows.");
  return [integer(order), sql`${id}::bigint`];
}
