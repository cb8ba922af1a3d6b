import { aliased, integer, query, sql, union, updateIn, type Assigned, type Fields, type SQL } from "@/db";
import { batch } from "@/db/handles";
import { byChildrenFirst } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import { isOutside } from "@/lib/journal/batches";
import { ofTable, type Item } from "@/lib/store/conditions";
import { copiesOfTable, withTable } from "@/lib/store/groups";
import { storedRefers } from "@/lib/store/values";
import { stillReturns, type Returning } from "../put-back/working-copy";

interface Staged extends Pick<Item, "id" | "tableId" | "state" | "key" | "batchId"> {
  truncated: boolean;
  compareIn: number;
  /** This may be earlier. */
  insertIn: number;
}

interface Step extends Record<"stage" | "batchBegins" | "batchEnds", number> {
  /** The ids of those that it concerns. */
  tables: number[];
  truncated: boolean;
  last: boolean;
}

/**
 * A restore runs the deletions backwards, in stages. A stage is one discard, or one DELETE with its cascades, or one
 * TRUNCATE. Stage 1 is the one that happened last.
 */
export interface Stages {
  /** Each moved or cut item. */
  staged: Scratch<Staged>;
  steps: Scratch<Step>;
  /** The variable of a block that holds the step whose turn it is. */
  step: Fields<Step>;
}

export async function findStages(returning: Returning): Promise<Stages> {
  const { work, items } = returning;
  const { id, tableId, state, key, batchId, discardedAt } = items;
  const about = { id, tableId, state, key, batchId, truncated: sql<boolean>`${items.truncated} is true` };
  const knownMoment = sql`coalesce(${items.moment}, ${momentInFirstRelease(returning)})`;
  const timed = query`select ${{ ...about, discardedAt, moment: knownMoment }}
    from ${items} left join ${batch} on ${batch.id} = ${batchId}
    where ${state} in ('moved', 'cut') and ${stillReturns(items)}`.named("timed");
  const { discardedAt: at, moment, ...fields } = timed.fields;
  const stage = sql<number>`(dense_rank() over (order by ${at} desc, ${timed.batchId} desc, ${moment} desc))::int`;
  const staged = await work.scratch(query`select ${{ ...fields, compareIn: stage, insertIn: stage }} from ${timed}`);
  if (await work.exists(sql`select from ${staged} where ${staged.compareIn} > 1`)) await followLinks(returning, staged);

  // A link whose own row returns in the same stage, or a later one, is made once all stages are over. The test with
  // COALESCE repeats the one before it in a form that can be joined by hashing.
  const holder = aliased(staged, "holder");
  await work.run(sql`delete from ${staged} using ${holder}
    where ${staged.state} = 'cut' and ${holder.state} = 'moved' and ${holder.tableId} = ${staged.tableId}
      and ${holder.key} is not distinct from ${staged.key} and coalesce(${holder.key}, '') = coalesce(${staged.key}, '')
      and ${holder.compareIn} >= ${staged.compareIn}`);

  const compared = sql`filter (where used.stage = ${staged.compareIn})`;
  const steps = await work.scratch(query`select ${{
    stage: sql<number>`used.stage`,
    tables: sql<number[]>`array_agg(distinct ${staged.tableId})`,
    truncated: sql<boolean>`bool_and(${staged.truncated}) ${compared} is true`,
    batchBegins: sql<number>`min(used.stage) over one_batch`,
    batchEnds: sql<number>`max(used.stage) over one_batch`,
    last: sql<boolean>`used.stage = max(used.stage) over ()`,
  }} from ${staged} cross join lateral (values (${staged.insertIn}), (${staged.compareIn})) used(stage) group by 1
    window one_batch as (partition by min(${staged.batchId}) ${compared})`);
  return { staged, steps, step: aliased(steps, "salvage_step").fields };
}

/**
 * Release 0.1.0 stored no moments. Its discard cut the links and then deleted the tables children first, copying each
 * row as it went. It gave ids to captured rows table by table, in the order in which it had caught them.
 */
function momentInFirstRelease({ items, groups }: Returning): SQL {
  const places = byChildrenFirst(withTable(groups, "moved")).flatMap((together, place) =>
    together.map(({ resource }) => sql`when ${ofTable(items, resource)} then ${integer(place)}`),
  );
  return sql`case
    when ${isOutside}
      then min(${items.id}) over (partition by ${items.batchId}, ${items.tableId}, ${items.state})
    when ${items.state} = 'cut' then -1 ${sql.join(places, sql` `)} end`;
}

/** Puts each cascade in the stage of the delete that set it off, and inserts each parent before its first child. */
async function followLinks({ work, items, groups }: Returning, staged: Scratch<Staged>): Promise<void> {
  const above = aliased(items, "above");
  const pairs = withTable(groups, "moved", "cut").flatMap((children) =>
    children.resource.parents.flatMap((relation) => {
      const cascades = children.state === "cut" || relation.foreignKey?.onDelete === "cascade";
      const follows = cascades ? sql`${items.batchId} = ${above.batchId}` : sql`false`;
      return copiesOfTable(groups, relation.parent).map(
        (parents) => query`select ${{ child: items.id, parent: above.id, follows }}
          from ${items} join ${above} on ${storedRefers(relation, [children, items], [parents, above])}`,
      );
    }),
  );
  if (pairs.length === 0) return;
  const links = await work.scratch(union(pairs));
  const child = aliased(staged, "child");
  const parent = aliased(staged, "parent");
  const linked = sql`${links} join ${child} on ${child.id} = ${links.child}
    join ${parent} on ${parent.id} = ${links.parent}`;
  const stage = sql`found.stage`;
  const restage = (values: Assigned<Staged>, found: SQL): SQL =>
    updateIn(staged, values, sql`${staged.id} = found.id`, sql`(${found} group by 1) found`);

  const cascades = sql`select ${child.id}, max(${parent.compareIn}) as stage from ${linked}
    where ${links.follows} and ${parent.compareIn} > ${child.compareIn}`;
  const lateParents = sql`select ${parent.id}, min(${child.insertIn}) as stage from ${linked}
    where ${child.insertIn} < ${parent.insertIn}`;
  const joinParents = restage({ compareIn: stage, insertIn: stage }, cascades);
  const precedeChildren = restage({ insertIn: stage }, lateParents);
  for (const oneLevel of [joinParents, precedeChildren]) while ((await work.run(oneLevel)) > 0);
}
