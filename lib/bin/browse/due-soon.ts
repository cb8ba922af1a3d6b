import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import type { Resource } from "@/lib/catalog/types";
import { nounOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { isHeld } from "@/lib/store/holds";
import { dueAt } from "../select/retention";
import { entryScope } from "../select/selection";
import { catchUp } from "../upkeep/reconcile";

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
    const soon = sql`filter (where not ${isHeld(sql`e.id`)} and ${dueAt(work)} <= now() + ${integer(days)} * interval '1 day')`;
    const found = await rows<Omit<DueSoon, "noun"> & { id: number; examined: number }>(
      work.tx,
      sql`select t.id, t.name as table, count(*)::int as examined, (count(*) ${soon})::int as count,
          (min(${dueAt(work)}) ${soon})::text as first, (max(e.discarded_at) ${soon})::text as newest
        from (select * from salvage.items e where ${await entryScope(work, "read")} order by e.discarded_at limit ${integer(mostExamined)}) e
        join salvage.tables t on t.id = e.table_id group by t.id order by first`,
    );
    return {
      due: found
        .filter(({ count }) => count > 0)
        .map(({ id, examined: _, ...due }) => ({ ...due, noun: work.catalog.byId.get(id)?.noun ?? nounOf(due.table) })),
      partial: found.reduce((total, { examined }) => total + examined, 0) === mostExamined,
    };
  });
}
