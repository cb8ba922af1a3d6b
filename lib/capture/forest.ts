import { aliased, query, sql, updateIn } from "@/db";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";

/** Each item that has a parent, with that one parent. */
export type Edges = Scratch<{ id: string; parent: string }>;

/** Each of those items, with the one at the top of its chain of parents. */
export type Tops = Scratch<{ id: string; top: string }>;

export async function topsOf(work: Work, edges: Edges): Promise<Tops> {
  await edges.addIndex(edges.parent);
  const above = aliased(edges, "above");
  // OFFSET 0 keeps each level an index lookup, where a hash join would read all the edges once for every level.
  const descent = query`
    with recursive below(id, top) as (
      select ${edges.id}, ${edges.parent} from ${edges}
      where not exists (select from ${above} where ${above.id} = ${edges.parent})
      union all
      select child.id, below.top from below
      cross join lateral (select ${edges.id} from ${edges} where ${edges.parent} = below.id offset 0) child
    )
    select ${{ id: sql<string>`id`, top: sql<string>`top` }} from below`;
  const reached = await work.scratch(descent);
  if (reached.size === edges.size) return reached;
  await openCycles(work, edges, reached);
  return work.scratch(descent);
}

/**
 * The items that no top reaches lead into cycles. Each round doubles how far an item looks ahead, until all look
 * onto their cycle and past the whole of it. The lowest item of each cycle then becomes its top.
 */
async function openCycles(work: Work, edges: Edges, reached: Tops): Promise<void> {
  const walk = await work.scratch(query`select ${{ id: edges.id, ahead: edges.parent, lowest: edges.id }} from ${edges}
    where not exists (select from ${reached} where ${reached.id} = ${edges.id})`);
  const next = aliased(walk, "next");
  const twiceAsFar = { ahead: next.ahead, lowest: sql`least(${walk.lowest}, ${next.lowest})` };
  for (let distance = 1; distance < walk.size; distance *= 2)
    await work.run(updateIn(walk, twiceAsFar, sql`${next.id} = ${walk.ahead}`, next));
  await work.run(sql`delete from ${edges}
    where ${edges.id} in (select ${walk.lowest} from ${walk} where ${walk.id} in (select ${next.ahead} from ${next}))`);
}
