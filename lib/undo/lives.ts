import { aliased, all, blank, countRows, query, sql, updateIn, withQuery, type Rows, type SQL } from "@/db";
import { journalled } from "@/db/handles";
import { topsOf } from "@/lib/capture/forest";
import type { Work } from "@/lib/door/work";
import { beginsSpan } from "@/lib/journal/changes";
import { sameRecord } from "@/lib/store/conditions";
import type { Steps } from "./model";

// A key names one record only for a span of time: from an insert, a return from the bin or a change of key, up to the
// next of those. A record is a chain of such spans.

export type Spans = Rows<{ record: string; tableId: number; key: string | null; from: string; until: string }>;

export interface Lives {
  spans: Spans;
  /** Each record has just one step. */
  single: boolean;
}

const always = { from: sql<string>`'-infinity'::timestamptz`, until: sql<string>`'infinity'::timestamptz` };

/** Gives each step its record, and that record's last key. */
export async function findRecords(work: Work, steps: Steps): Promise<Lives> {
  const { keys, single } = await keysOf(work, steps);
  // With EXISTS the planner would expect an early find, and look up a million keys one by one where there is none.
  const { simple } = await work.row(
    query`select ${{
      simple: sql<boolean>`0 = (select ${countRows} from ${keys} join ${journalled} on ${sameRecord(journalled, keys)}
        where ${beginsSpan} and ${journalled.at} > ${keys.first})
      and not exists (select from ${keys} join ${journalled}
        on ${journalled.tableId} = ${keys.tableId} and ${journalled.formerKey} = ${keys.key} and ${journalled.at} > ${keys.first})
      and not exists (select from ${keys} join ${journalled} on ${sameRecord(journalled, keys)}
        where ${journalled.formerKey} is not null and ${journalled.at} = ${keys.first})
      and not exists (select from ${steps} where ${steps.kind} = 'pass')`,
    }}`,
  );
  if (!simple) return { spans: await followChains(work, steps, keys), single: false };

  const isLater = all(sameRecord(steps, keys), sql`${steps.record} <> ${keys.record}`);
  if (!single) await work.run(updateIn(steps, { record: keys.record }, isLater, keys));
  const spans = query`select ${{ record: keys.record, tableId: keys.tableId, key: keys.key, ...always }} from ${keys}`;
  return { spans: spans.named("span"), single };
}

type Keys = Rows<{ record: string; tableId: number; key: string | null; first: string }>;

/** Each key with its first step, and whether no key has a second. */
async function keysOf(work: Work, steps: Steps): Promise<{ keys: Keys; single: boolean }> {
  const { id, tableId, key, at } = steps;
  const keyed = sql`from ${steps} where ${key} is not null`;
  const { count, oneUpdate } = await work.row(
    query`select ${{
      count: countRows,
      oneUpdate: sql<boolean | null>`min(${at}) = max(${at}) and bool_and(${steps.kind} = 'update')`,
    }} ${keyed}`,
  );
  // A statement writes each row once, which spares the commonest undo a pass that groups its steps.
  if (oneUpdate) {
    const own = { record: sql<string>`${id}`, tableId, key, first: sql<string>`${at}` };
    return { keys: query`select ${own} ${keyed}`.named("keys"), single: true };
  }
  const grouped = { record: sql<string>`min(${id})`, tableId, key, first: sql<string>`min(${at})` };
  const keys = await work.scratch(query`select ${grouped} ${keyed} group by 2, 3`);
  return { keys, single: keys.size === count };
}

export function isWithin(spans: Pick<Spans, "from" | "until">, at: SQL): SQL {
  return sql`${at} >= ${spans.from} and ${at} < ${spans.until}`;
}

async function followChains(
  work: Work,
  steps: Steps,
  seeds: Rows<{ tableId: number; key: string | null }>,
): Promise<Spans> {
  const own = query`select ${{ tableId: seeds.tableId, key: seeds.key }} from ${seeds}`;
  const reached = withQuery("reached", own);
  const keys = await work.scratch(query`
    with recursive reached as (
      ${own} union
      select ${journalled.tableId}, ${journalled.key} from ${reached}
      join ${journalled} on ${journalled.tableId} = ${reached.tableId} and ${journalled.formerKey} = ${reached.key}
    ) select ${reached.fields} from ${reached}`);

  // A span continues the one that held its former key just before, or its own key when the row went to the bin.
  const isReturn = sql`${journalled.kind} = 'return'`;
  const beginnings = query`
    select ${{ ...keys.fields, from: always.from, changeId: blank.id, priorKey: blank.key, priorAt: blank.instant }} from ${keys}
    union all
    select ${keys.tableId}, ${keys.key}, ${journalled.at}, ${journalled.id},
      case when ${isReturn} then ${journalled.key} else ${journalled.formerKey} end,
      case when ${isReturn} then ${journalled.wentAt} else ${journalled.at} - interval '1 microsecond' end
    from ${keys} join ${journalled} on ${sameRecord(journalled, keys)} where ${beginsSpan}`.named("beginning");
  const until = sql<string>`lead(${beginnings.from}, 1, ${always.until})
    over (partition by ${beginnings.tableId}, ${beginnings.key} order by ${beginnings.from}, ${beginnings.changeId})`;
  const spans = await work.scratch(
    query`select ${{ id: sql<string>`row_number() over ()`, ...beginnings.fields, until }} from ${beginnings}`,
  );

  const prior = aliased(spans, "prior");
  const links = await work.scratch(query`select ${{ id: spans.id, parent: prior.id }} from ${spans}
    join ${prior} on ${prior.tableId} = ${spans.tableId} and ${prior.key} = ${spans.priorKey} and ${isWithin(prior, spans.priorAt)}
    where ${prior.from} < ${spans.from}`);
  const tops = await topsOf(work, links);
  const chained = query`select ${{ ...spans.fields, top: sql`coalesce(${tops.top}, ${spans.id})` }}
    from ${spans} left join ${tops} on ${tops.id} = ${spans.id}`.named("chained");

  // A record takes the id of its first step, so that a preview and its action agree on it.
  const newest = sql`over (partition by ${chained.top} order by ${chained.from} desc)`;
  const lives = await work.scratch(
    query`select ${{
      top: chained.top,
      tableId: chained.tableId,
      key: chained.key,
      from: chained.from,
      until: chained.until,
      lastKey: sql`first_value(${chained.key}) ${newest}`,
      superseded: sql`isfinite(first_value(${chained.until}) ${newest})`,
    }} from ${chained}`,
  );
  const isOfSpan = all(sameRecord(steps, lives), isWithin(lives, steps.at));
  const ids = await work.scratch(query`select ${{ top: lives.top, record: sql<string>`min(${steps.id})` }}
    from ${steps} join ${lives} on ${isOfSpan} group by 1`);
  const named = sql`${lives} join ${ids} on ${ids.top} = ${lives.top}`;
  await work.run(
    updateIn(steps, { record: ids.record, lastKey: lives.lastKey, superseded: lives.superseded }, isOfSpan, named),
  );
  const { tableId, key, from } = lives;
  return query`select ${{ record: ids.record, tableId, key, from, until: lives.until }} from ${named}`.named("span");
}
