import { countRows, integer, query, sql } from "@/db";
import { entry, knownTable } from "@/db/handles";
import type { Resource } from "@/lib/catalog";
import { nounOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { orderBy } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import { isHeld } from "@/lib/store/holds";
import { dueAt } from "../select/retention";
import { entryScope } from "../select/scope";
import { catchUp } from "../upkeep/catch-up";
import { entriesWhere } from "./describe-entries";

export interface DueSoon {
  table: string;
  noun: Resource["noun"];
  count: number;
  /** When the first of them is due. */
  first: string;
  /** When the last of them was discarded. */
  newest: string;
}

const mostExamined = 20_000;

/** By resource, the entries that are due within `days` and not held. Of a larger bin it looks at the oldest entries. */
export async function dueSoon(current: Current, days: number): Promise<{ due: DueSoon[]; partial: boolean }> {
  await catchUp(current);
  return read(current, "bin.read", async (work) => {
    const horizon = sql`now() + ${integer(days)} * interval '1 day'`;
    const soon = sql`filter (where not ${isHeld(entry.id)} and ${dueAt(work)} <= ${horizon})`;
    const oldest = { orderBy: orderBy([entry.discardedAt]), limit: sql`limit ${integer(mostExamined)}` };
    const found = await work.rows(query`select ${{
      id: knownTable.id,
      table: knownTable.name,
      examined: countRows,
      count: sql<number>`(count(*) ${soon})::int`,
      first: sql<string>`(min(${dueAt(work)}) ${soon})::text`,
      newest: sql<string>`(max(${entry.discardedAt}) ${soon})::text`,
    }} from ${entriesWhere(await entryScope(work, "read"), oldest)}
      join ${knownTable} on ${knownTable.id} = ${entry.tableId} group by 1 order by first`);
    return {
      due: found
        .filter(({ count }) => count > 0)
        .map(({ id, examined: _, ...due }) => ({ ...due, noun: work.catalog.byId.get(id)?.noun ?? nounOf(due.table) })),
      partial: found.reduce((total, { examined }) => total + examined, 0) === mostExamined,
    };
  });
}
