import { sql, type SQL } from "drizzle-orm";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";

/** Given a query for each `item` and its one `parent`, finds the `entry` at the top of each item's chain. */
export async function entriesByParent(work: Work, parents: SQL): Promise<OldScratch> {
  const edges = await scratch(work, parents);
  await work.tx.execute(sql`create index on ${edges.name} (parent)`);
  const descend = (): Promise<OldScratch> =>
    scratch(
      work,
      sql`with recursive below(item, entry) as (
          select item, parent from ${edges.name} e where not exists (select from ${edges.name} up where up.item = e.parent)
          union all
          select e.item, b.entry from below b cross join lateral (select item from ${edges.name} where parent = b.item offset 0) e
        ) select * from below`,
    );
  const reached = await descend();
  if (reached.count === edges.count) return reached;
  await openCircles(work, edges, reached);
  return descend();
}

/**
 * The items that no top reaches lead into circles. Each round doubles how far an item looks ahead, until all look
 * onto their circle and past the whole of it. The lowest item of each circle then becomes its top.
 */
async function openCircles(work: Work, edges: OldScratch, reached: OldScratch): Promise<void> {
  const walk = await scratch(
    work,
    sql`select item, parent as ahead, item as lowest from ${edges.name} e
      where not exists (select from ${reached.name} r where r.item = e.item)`,
  );
  for (let distance = 1; distance < walk.count; distance *= 2) {
    await work.tx.execute(sql`update ${walk.name} w set ahead = next.ahead, lowest = least(w.lowest, next.lowest)
      from ${walk.name} next where next.item = w.ahead`);
  }
  await work.tx.execute(sql`delete from ${edges.name}
    where item in (select lowest from ${walk.name} where item in (select ahead from ${walk.name}))`);
}
