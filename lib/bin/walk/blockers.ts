import { isAmong, jsonObject, query, sql, type Query } from "@/db";
import { isWithheld } from "@/lib/access/permissions";
import { configName, outlivesParent, type Resource } from "@/lib/catalog";
import { counted, listed } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { linkTo, quoted, type Explanation } from "@/lib/engine/conflicts";
import type { RecordLink } from "@/lib/engine/outcome";
import type { Facts, Stuck, StuckRow } from "./obstacles";
import type { Referrers } from "./referrers";
import type { Mode } from "./rules";
import type { Walk } from "./walk";

/** The obstacles by which rows outside a walk block it, by their `cause`. */
export type Blocking = Map<number, Referrers>;

/** The rows that block one entry by one relation. */
type Blockers = Pick<StuckRow, "cause" | "elsewhere" | "count" | "own" | "inBin" | "records">;

type Gathered = Query<Facts & { entry: string; cause: number; blockers: Blockers[] | null }>;

/** The rows of `stuck`, with all that block one entry gathered into one row under the first such cause. */
export function withBlockersGathered(stuck: Stuck, blocking: Blocking): Gathered {
  const { entry, cause, own, named, holdReason } = stuck;
  const blocks = isAmong(cause, [...blocking.keys()]);
  const ofOneRelation = jsonObject({
    cause,
    elsewhere: sql`bool_or(${stuck.elsewhere})`,
    count: sql`sum(${stuck.count})`,
    own: sql`bool_and(${own})`,
    inBin: sql`bool_and(${stuck.inBin})`,
    records: sql`(array_agg(${stuck.records}) filter (where ${stuck.records} is not null))[1]`,
  });
  return query`
    select ${{ entry, cause, own, named, holdReason, blockers: sql<Blockers[] | null>`null::jsonb` }}
    from ${stuck} where not ${blocks}
    union all
    select entry, min(cause), null, null, null, jsonb_agg(blockers order by cause) from (
      select ${entry}, ${cause}, ${ofOneRelation} as blockers from ${stuck} where ${blocks} group by 1, 2
    ) by_relation group by 1`;
}

type Told = Omit<Blockers, "records"> & { referrers: Referrers; records: RecordLink[] };

export function explainBlocked({ work, mode }: Walk, blocking: Blocking, found: Blockers[]): Explanation {
  const blockers = found
    .filter(({ count }) => count > 0)
    .map((each) => ({
      ...each,
      referrers: blocking.get(each.cause) as Referrers,
      records: (each.records ?? []).map((record) => linkTo(work.catalog, record)),
    }));
  const total = blockers.reduce((sum, { count }) => sum + count, 0);
  const problems = blockers.map((each) => problemOf(each, { withRelation: blockers.length > 1 }));
  // No rule that they could choose gets past rows which they may not discard.
  const childOf = ({ cause }: Blockers): Resource => (blocking.get(cause) as Referrers).child.resource;
  const isStuck = found.some((each) => isWithheld(work.current, childOf(each), "discard"));
  const unseen = found.filter(({ elsewhere }) => elsewhere).map(childOf);
  const advice = new Set(isStuck ? [] : blockers.map((each) => adviceOn(mode, each, total === 1 ? "it" : "them")));
  const relations = blockers.map(({ referrers: { relation }, count }) => {
    return { table: relation.child.name, relation: relation.name, count };
  });
  const [obstacle] = blockers.flatMap(({ records }) => records);
  const reason = [...problems, ...advice, ...needOfAdmin(work.current, unseen, isStuck)].join(" ");
  return { code: "blocked", reason, obstacle, blockers: isStuck ? [] : relations };
}

/** `unseen` are the tables with blocking rows that are not counted for the user. */
function needOfAdmin(current: Current, unseen: Resource[], isStuck: boolean): string[] {
  if (unseen.length === 0) return isStuck ? ["You may not discard those, so ask an admin."] : [];
  const whose = unseen.some((each) => isWithheld(current, each, "read"))
    ? "that you may not see"
    : "outside your tenant";
  return [`Rows ${whose} still refer to it, so ask an admin.`];
}

function problemOf({ referrers: { relation }, count, own, inBin, records }: Told, { withRelation = false }): string {
  const more = count > records.length ? [`${(count - records.length).toLocaleString("en-US")} more`] : [];
  const names = records.length > 0 ? `: ${listed([...records.map(quoted), ...more])}` : "";
  const rows = `${counted(count, relation.child.noun)}${inBin ? " in the bin" : ""}`;
  const target = own ? "it" : `${count === 1 ? "one of " : ""}its ${relation.parent.noun.many}`;
  const by = withRelation ? ` by ${configName(relation)}` : "";
  return `${rows} still ${count === 1 ? "refers" : "refer"} to ${target}${by}${names}.`;
}

function adviceOn(mode: Mode, { referrers: { relation, rule }, inBin }: Told, them: string): string {
  if (mode === "purge") {
    return inBin
      ? `Purge ${them} first or together with this entry, once due and free of any legal hold.`
      : `Discard ${them} or point ${them} elsewhere first.`;
  }
  return outlivesParent({ rule })
    ? `The link cannot be cut, because ${configName(relation)} cannot be NULL. Choose cascade instead.`
    : `Choose cascade to take ${them} too, or point ${them} elsewhere first.`;
}
