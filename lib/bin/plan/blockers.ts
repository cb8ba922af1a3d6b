import { sql, type SQL } from "drizzle-orm";
import { integer, list } from "@/db/sql";
import { counted, listed } from "@/lib/catalog/words";
import type { OldScratch } from "@/lib/door/scratch";
import { quoted, type Explain, type Facts } from "@/lib/engine/failures";
import type { RecordLink } from "@/lib/engine/outcome";
import type { Referrers } from "./referrers";
import type { Plan } from "./walk";

/** The obstacles by which rows outside a plan block it, by their `cause`. */
export type Blocking = Map<number, Referrers>;

interface Blocker {
  referrers: Referrers;
  facts: Facts;
  records: RecordLink[];
}

/**
 * The rows of `stuck`, with all that block one entry gathered into one row under the first such cause. Its facts
 * have a part for each relation, counted over all of the entry's rows.
 */
export function withBlockersGathered(stuck: OldScratch, blocking: Blocking): SQL {
  const causes = [...blocking.keys()].map(integer);
  if (causes.length === 0) return sql`select entry, cause, facts from ${stuck.name}`;
  return sql`
    select entry, cause, facts from ${stuck.name} where cause not in (${list(causes)})
    union all
    select entry, min(cause), jsonb_build_object('parts', jsonb_agg(part order by cause)) from (
      select entry, cause, jsonb_build_object('cause', cause, 'count', sum((facts->>'count')::bigint),
        'own', bool_and((facts->>'own')::boolean), 'text', case when count(facts->>'text') = count(*) then 'discarded' end,
        'named', (array_agg(facts->'named') filter (where facts->'named' <> 'null'))[1]) as part
      from ${stuck.name} where cause in (${list(causes)}) group by 1, 2
    ) parts group by 1`;
}

export function explainBlocked({ mode }: Plan, blocking: Blocking): Explain {
  return ({ parts = [] }, _, namedIn) => {
    const blockers = parts.map((facts) => ({
      referrers: blocking.get(facts.cause) as Referrers,
      facts,
      records: namedIn(facts),
    }));
    const total = blockers.reduce((sum, { facts }) => sum + (facts.count ?? 0), 0);
    const problems = blockers.map((each) => problemOf(each, { withRelation: blockers.length > 1 }));
    const advice = new Set(blockers.map((each) => adviceOn(mode, each, total === 1 ? "it" : "them")));
    return {
      code: "blocked",
      reason: [...problems, ...advice].join(" "),
      obstacle: blockers.flatMap(({ records }) => records)[0],
      blockers: blockers.map(({ referrers: { relation }, facts: { count = 0 } }) => ({
        table: relation.child.name,
        relation: relation.name,
        count,
      })),
    };
  };
}

function problemOf({ referrers: { relation }, facts, records }: Blocker, { withRelation = false }): string {
  const { count = 0, own, text } = facts;
  const more = count > records.length ? [`${(count - records.length).toLocaleString("en-US")} more`] : [];
  const names = records.length > 0 ? `: ${listed([...records.map(quoted), ...more])}` : "";
  const rows = `${counted(count, relation.child.noun)}${text === "discarded" ? " in the bin" : ""}`;
  const target = own ? "it" : `${count === 1 ? "one of " : ""}its ${relation.parent.noun.many}`;
  const by = withRelation ? ` by ${relation.name}` : "";
  return `${rows} still ${count === 1 ? "refers" : "refer"} to ${target}${by}${names}.`;
}

function adviceOn(mode: Plan["mode"], { referrers: { relation, rule }, facts }: Blocker, them: string): string {
  if (mode === "purge") {
    return facts.text === "discarded"
      ? `Purge ${them} first or together with this entry, once due and free of any hold.`
      : `Discard ${them} or point ${them} elsewhere first.`;
  }
  return rule === "keep"
    ? `The link cannot be cut, because ${relation.name} must hold a value. Choose cascade instead.`
    : `Choose cascade to take ${them} too, or point ${them} elsewhere first.`;
}
