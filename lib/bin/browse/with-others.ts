import { all, idArray, integer, query, sql } from "@/db";
import { entry, item } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { entryMatches, ofNamedTable, type BinFilter } from "../select/filter";
import { readableOf } from "../select/readable";
import { entryScope } from "../select/scope";
import { describeEntries } from "./describe-entries";
import { shownRowsById } from "./shown-rows";
import type { WithOthers } from "./types";

const countedExactly = 5000;

/**
 * The rows of the filter's table that lie in the bin as related rows of other entries. It lists `limit` of them.
 * Undefined without a table, and for a search by value, whose hits are those rows already.
 */
export async function rowsWithOthers(
  current: Current,
  filter: BinFilter,
  limit: number,
): Promise<WithOthers | undefined> {
  const { resource, contains, ...rest } = filter;
  if (!resource || contains !== undefined) return undefined;
  return read(
    current,
    "bin.read",
    async (work) => {
      const readable = await readableOf(work);
      const isRelated = sql`${item.entryId} is not null and ${item.state} in ('moved', 'flagged')`;
      const isEligible = all(await entryScope(work, "read"), entryMatches(work, rest));
      const some = await work.scratch(query`select ${{ id: item.id, entry: entry.id, at: entry.discardedAt }}
      from ${item} join ${entry} on ${entry.id} = ${item.entryId}
      where ${all(isRelated, ofNamedTable(work, item, resource), readable.listed(item), isEligible)}
      order by ${item.entryId} desc limit ${integer(Math.max(countedExactly, limit) + 1)}`);
      if (some.size === 0) return { count: 0, exact: true, rows: [] };

      const first = await work.rows(query`select ${{ id: some.id, entry: some.entry }} from ${some}
      order by ${some.at} desc, ${some.entry} desc, ${some.id} limit ${integer(limit)}`);
      const shown = await shownRowsById(
        work,
        first.map(({ id }) => id),
      );
      const holders = await describeEntries(work, sql`${entry.id} = any(${idArray(first.map((each) => each.entry))})`);
      const byId = new Map(holders.map(({ id, table, key, label }) => [id, { id, table, key, label }]));
      const rows = first.flatMap(({ id, entry: holder }) => {
        const row = shown.get(id);
        const wentWith = byId.get(holder);
        return row && wentWith ? [{ id, key: row.key, label: row.label, entry: wentWith }] : [];
      });
      const exact = some.size <= Math.max(countedExactly, limit);
      return { count: exact ? some.size : some.size - 1, exact, rows };
    },
    { timeoutMs: 15_000 },
  );
}
