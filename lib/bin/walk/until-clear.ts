import { aliased, all, identifier, integer, query, sql, union, type SQL } from "@/db";
import { refTo, type Resource } from "@/lib/catalog";
import { countsOf, type Counts } from "@/lib/core/counts";
import { conflict, failEntries, namedRecord, quoted, type Choice, type Explanation } from "@/lib/engine/conflicts";
import type { RecordLink } from "@/lib/engine/outcome";
import { explainBlocked, withBlockersGathered, type Blocking } from "./blockers";
import { followCascades } from "./cascades";
import { obstaclesOf, stuckColumns, type Stuck } from "./obstacles";
import { referrersOf, type Referrers } from "./referrers";
import { effectOf } from "./rules";
import { beside, refersToPlanned, type Carrier } from "./tables";
import { filledTables, type Walk } from "./walk";

/** A walk that has nothing in its way. */
export interface ClearWalk extends Walk {
  referrers: Referrers[];
  /** The walks before it, which met obstacles. */
  earlier: ClearWalk[];
}

/**
 * Walks until nothing is in the way. Each time it fails the entries that cannot go, and starts anew with the rest,
 * since the rows that a failed entry would have taken now stay.
 */
export async function walkUntilClear(choice: Choice, start: () => Promise<Walk>): Promise<ClearWalk> {
  const earlier: ClearWalk[] = [];
  for (;;) {
    const started = await start();
    await followCascades(started);
    const walk = { ...started, referrers: await referrersOf(started), earlier };
    if (!(await failObstructed(choice, walk))) return walk;
    earlier.push(walk);
  }
}

/** Names one row of a walk. Its tables are only ever added to, so a row keeps its place. */
function nodeOf(resource: Resource, { alias }: Carrier): SQL {
  return sql`(${integer(resource.id)} || ${identifier(alias, "ctid")}::text)`;
}

async function failObstructed(choice: Choice, walk: ClearWalk): Promise<boolean> {
  const { work } = walk;
  const obstacles = obstaclesOf(walk, walk.referrers);
  if (obstacles.length === 0) return false;

  const stuck = await work.emptyScratch(stuckColumns);
  for (const [cause, { table, rows, facts, asUser }] of obstacles.entries()) {
    const row = { node: nodeOf(table.resource, table), entry: table.entry, cause: integer(cause), ...facts };
    await stuck.add(query`select ${row} ${rows}`, asUser ? work.asUser : undefined);
  }
  if (stuck.size === 0) return false;
  if (choice.chosen.size > 1) await spreadUpwards(walk, choice, stuck, obstacles.length);

  const blocking: Blocking = new Map();
  for (const [cause, { referrers }] of obstacles.entries()) if (referrers) blocking.set(cause, referrers);
  const obstructed = conflict(withBlockersGathered(stuck, blocking), (facts, named) => {
    if (facts.blockers) return explainBlocked(walk, blocking, facts.blockers);
    const explain = obstacles[facts.cause]?.explain ?? explainDependent(walk, named);
    return typeof explain === "function" ? explain(facts, named) : explain;
  });
  await failEntries(choice, obstructed);
  return true;
}

/** A row that must stay keeps the rows above it. Finding them all now spares a walk for each link of a chain. */
async function spreadUpwards(walk: Walk, { chosen }: Choice, stuck: Stuck, cause: number): Promise<void> {
  const links = filledTables(walk).flatMap((table) =>
    table.resource.parents.flatMap((relation) => {
      const above = walk.tables.get(relation.parent);
      if (!above?.size) return [];
      const below = aliased(table, "below");
      const row = refTo(table.resource);
      const ends = { below: nodeOf(table.resource, below), above: nodeOf(above.resource, above), entry: above.entry };
      return walk
        .rulings(relation)
        .filter(({ rule }) => ["goes", "blocks"].includes(effectOf(walk.mode, relation, rule)))
        .map(
          ({ when }) => query`select ${ends} from ${beside(below, row)}
            join ${above} on ${all(refersToPlanned(relation, row, above), when?.(above.entry))}`,
        );
    }),
  );
  if (links.length === 0) return;
  const edges = await walk.work.scratch(union(links));
  await edges.addIndex(edges.below);
  // OFFSET 0 keeps each level an index lookup, where a hash join would read all the edges once for every level.
  await stuck.add(query`
    with recursive staying(node, entry, because) as (
      select ${stuck.node}, ${stuck.entry}, ${stuck.entry} from ${stuck}
      union
      select edge.above, edge.entry, staying.entry from staying
      cross join lateral (select * from ${edges} where ${edges.below} = staying.node offset 0) edge
    )
    select ${{ node: sql`staying.node`, entry: sql`staying.entry`, cause: integer(cause), named: namedRecord(chosen) }}
    from staying join ${chosen} on ${chosen.entry} = staying.because where staying.entry <> staying.because`);
}

function explainDependent({ mode }: Walk, other: RecordLink | undefined): Explanation {
  const who = other ? quoted(other) : "another record";
  const done = mode === "purge" ? "purged" : "discarded";
  return { code: "blocked", reason: `Rows that refer to it must stay, because ${who} cannot be ${done}.` };
}

/** The links that it cuts, by the table of their rows. */
export function cutCounts({ referrers }: ClearWalk): Counts {
  const cut = referrers.filter(({ effect }) => effect === "cut");
  return countsOf(cut.map(({ child, count }) => [child.resource.name, count]));
}
