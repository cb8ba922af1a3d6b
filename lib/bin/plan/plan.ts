import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { all, integer, list, unionAll } from "@/db/sql";
import { refTo } from "@/lib/catalog/ref";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import { namedRecord, quoted, type Explain, type Failures } from "@/lib/engine/failures";
import { explainBlocked, withBlockersGathered, type Blocking } from "./blockers";
import { obstaclesOf } from "./obstacles";
import { effectOf, fromReferrers, referrersOf, type Referrers } from "./referrers";
import { isRow, refersToPlanned, type PlanTable } from "./tables";
import { filledTables, walk, type Plan } from "./walk";

export interface Settled {
  plan: Plan;
  referrers: Referrers[];
}

/**
 * Plans until nothing is in the way. Each round fails the entries that cannot go and plans the rest anew, since
 * the rows that a failed entry would have taken now stay. Gives every round; the last is the one to carry out.
 */
export async function settle(chosen: OldScratch, failures: Failures, start: () => Promise<Plan>): Promise<Settled[]> {
  const rounds: Settled[] = [];
  for (;;) {
    const plan = await start();
    await walk(plan);
    const referrers = await countedReferrers(plan);
    rounds.push({ plan, referrers });
    if (!(await dropObstructed(plan, referrers, chosen, failures))) return rounds;
  }
}

async function countedReferrers(plan: Plan): Promise<Referrers[]> {
  const referrers = referrersOf(plan);
  if (referrers.length === 0) return [];
  const counts = referrers.map((each) => sql`(select count(*)::int ${fromReferrers(each)})`);
  const row = await oneRow<{ counts: number[] }>(plan.work.tx, sql`select array[${list(counts)}] as counts`);
  return referrers.map((each, index) => ({ ...each, count: row.counts[index] ?? 0 })).filter(({ count }) => count > 0);
}

/** Names one row of a plan. A plan's tables are only ever added to, so a row keeps its place. */
function node(table: PlanTable, alias: string): SQL {
  return sql`(${integer(table.resource.id)} || ${sql.raw(alias)}.ctid::text)`;
}

async function dropObstructed(
  plan: Plan,
  referrers: Referrers[],
  chosen: OldScratch,
  failures: Failures,
): Promise<boolean> {
  const { work } = plan;
  const obstacles = obstaclesOf(plan, referrers);
  if (obstacles.length === 0) return false;

  const stuck = await scratch(
    work,
    sql`select ''::text as node, 0::bigint as entry, 0 as cause, null::jsonb as facts limit 0`,
  );
  for (const [cause, { table, rows, facts, asUser }] of obstacles.entries()) {
    await fill(
      work,
      stuck,
      sql`select ${node(table, "p")}, p.entry, ${integer(cause)}, ${facts ?? sql`null`} ${rows}`,
      { asUser },
    );
  }
  if (stuck.count === 0) return false;

  const blocking: Blocking = new Map(
    obstacles.flatMap((each, cause) => ("referrers" in each ? [[cause, each.referrers]] : [])),
  );
  const explanations = obstacles.map((each) => ("explain" in each ? each.explain : explainBlocked(plan, blocking)));
  if (chosen.count > 1) await spread(plan, chosen, stuck, explanations.length);
  await failures.drop(work, chosen, withBlockersGathered(stuck, blocking), [...explanations, dependent(plan)]);
  return true;
}

/** A row that must stay keeps the rows above it. Finding them all now spares a round for each link of a chain. */
async function spread(plan: Plan, chosen: OldScratch, stuck: OldScratch, cause: number): Promise<void> {
  const { work } = plan;
  const links = filledTables(plan).flatMap((below) =>
    below.resource.parents.flatMap((relation) => {
      const above = plan.tables.get(relation.parent);
      const ref = refTo(below.resource, "c");
      if (!above?.count) return [];
      return plan
        .rulings(relation)
        .filter(({ rule }) => rule !== "keep" || effectOf(plan, relation, rule) === "blocks")
        .map(
          ({ when }) => sql`select ${node(below, "b")} as below, ${node(above, "p")} as above, p.entry
            from ${below.name} b join ${ref.from} on ${isRow(ref, "b")}
            join ${above.name} p on ${all(refersToPlanned(relation, ref, "p"), when?.(sql`p.entry`))}`,
        );
    }),
  );
  if (links.length === 0) return;
  const edges = await scratch(work, unionAll(links));
  await work.tx.execute(sql`create index on ${edges.name} (below)`);
  await fill(
    work,
    stuck,
    sql`with recursive staying as (
        select node, entry, entry as because from ${stuck.name}
        union select e.above, e.entry, s.entry
        from staying s cross join lateral (select * from ${edges.name} where below = s.node offset 0) e
      )
      select s.node, s.entry, ${integer(cause)},
        jsonb_build_object('named', jsonb_build_array(${namedRecord(sql`c.table_id`, sql`c.key`, sql`c.label`)}))
      from staying s join ${chosen.name} c on c.entry = s.because where s.entry <> s.because`,
  );
}

function dependent({ mode }: Plan): Explain {
  return (_, [other]) => ({
    code: "blocked",
    reason: `Rows that refer to it must stay, because ${other ? quoted(other) : "another record"} cannot be ${mode === "purge" ? "purged" : "discarded"}.`,
  });
}
