import { sql, type SQL } from "drizzle-orm";
import { oneRow, run } from "@/db/client";
import { all, integer, unionAll } from "@/db/sql";
import { childrenFirst } from "@/lib/catalog/order";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { inGroup, live, storedRefers, type Group } from "@/lib/store/groups";

/**
 * A restore runs the deletions backwards, in stages. A stage is one discard, or one DELETE with its cascades, or one
 * TRUNCATE. Stage 1 is the one that happened last.
 */
export interface Stages {
  /** For each moved or cut item's `id`: the stage to `compare_in`, and the one to `insert_in`, which may be earlier. */
  items: OldScratch;
  /** For each `stage`: the `tables` that it concerns, whether it was `truncated`, and where its batch begins and ends. */
  steps: OldScratch;
}

export async function findStages(work: Work, taken: OldScratch, groups: Group[]): Promise<Stages> {
  const items = await scratch(
    work,
    sql`select *, stage as compare_in, stage as insert_in from (
        select id, table_id, state, key, batch_id, truncated,
          (dense_rank() over (order by discarded_at desc, batch_id desc, moment desc))::int as stage
        from (
          select t.id, t.table_id, t.state, t.key, t.batch_id, t.discarded_at, t.truncated is true as truncated,
            coalesce(t.moment, ${momentInFirstRelease(groups)}) as moment
          from ${taken.name} t left join salvage.batches b on b.id = t.batch_id
          where t.state in ('moved', 'cut') and t.waits_for is null
        ) timed
      ) ranked`,
  );
  const { several } = await oneRow<{ several: boolean }>(
    work.tx,
    sql`select exists (select from ${items.name} where stage > 1) as several`,
  );
  if (several) await followLinks(work, taken, groups, items);
  // A link whose own row returns in the same stage, or a later one, is made once all stages are over.
  await work.tx.execute(sql`delete from ${items.name} link using ${items.name} holder
    where link.state = 'cut' and holder.state = 'moved' and holder.table_id = link.table_id
      and holder.key is not distinct from link.key and coalesce(holder.key, '') = coalesce(link.key, '')
      and holder.compare_in >= link.compare_in`);

  const steps = await scratch(
    work,
    sql`select stage, tables, truncated, min(stage) over batch as batch_begins, max(stage) over batch as batch_ends
      from (
        select s.stage, array_agg(distinct table_id) as tables, min(batch_id) filter (where s.stage = compare_in) as batch_id,
          bool_and(truncated) filter (where s.stage = compare_in) is true as truncated
        from ${items.name} cross join lateral (values (insert_in), (compare_in)) s(stage) group by 1
      ) stages window batch as (partition by batch_id)`,
  );
  return { items, steps };
}

/**
 * Release 0.1.0 stored no moments. Its discard cut the links and then deleted the tables children first, copying each
 * row as it went. It gave ids to captured rows table by table, in the order in which it had caught them.
 */
function momentInFirstRelease(groups: Group[]): SQL {
  const order = childrenFirst(live(groups, "moved").map(({ resource }) => resource));
  const places = order.flatMap((together, place) =>
    together.map(({ id }) => sql`when t.table_id = ${integer(id)} then ${integer(place)}`),
  );
  return sql`case when b.captured is not null then min(t.id) over (partition by t.batch_id, t.table_id, t.state)
    when t.state = 'cut' then -1 ${sql.join(places, sql` `)} end`;
}

/** Puts each cascade in the stage of the delete that set it off, and inserts each parent before its first child. */
async function followLinks(work: Work, taken: OldScratch, groups: Group[], items: OldScratch): Promise<void> {
  const parents = live(groups, "moved");
  const pairs = live(groups, "moved", "cut").flatMap((child) =>
    child.resource.parents.flatMap((relation) => {
      const follows = child.state === "cut" || relation.foreignKey?.onDelete === "cascade";
      return parents
        .filter(({ resource }) => resource === relation.parent)
        .map(
          (
            parent,
          ) => sql`select t.id as child, p.id as parent, ${follows ? sql`t.batch_id = p.batch_id` : sql`false`} as follows
            from ${taken.name} t join ${taken.name} p
            on ${all(inGroup(child, "t"), inGroup(parent, "p"), storedRefers(relation, child, parent))}`,
        );
    }),
  );
  if (pairs.length === 0) return;
  const links = await scratch(work, unionAll(pairs));
  const linked = sql`${links.name} l join ${items.name} c on c.id = l.child join ${items.name} p on p.id = l.parent`;

  const joinParents = sql`update ${items.name} i set compare_in = found.stage, insert_in = found.stage from (
      select l.child, max(p.compare_in) as stage from ${linked} where l.follows and p.compare_in > c.compare_in group by 1
    ) found where i.id = found.child`;
  const precedeChildren = sql`update ${items.name} i set insert_in = found.stage from (
      select l.parent, min(c.insert_in) as stage from ${linked} where c.insert_in < p.insert_in group by 1
    ) found where i.id = found.parent`;
  for (const oneLevel of [joinParents, precedeChildren]) while ((await run(work.tx, oneLevel)) > 0);
}
