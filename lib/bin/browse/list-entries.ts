import { sql, type SQL } from "drizzle-orm";
import { z } from "zod";
import { oneRow, rows } from "@/db/client";
import { all, integer, textArray } from "@/db/sql";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import { nudge } from "@/lib/door/queue";
import type { Work } from "@/lib/door/work";
import type { BinFilter, BinPage } from "@/lib/engine/outcome";
import { refreshEntries } from "../put-back/working-copy";
import { appActor, entryScope, firstOfBatch, matchesFilter } from "../select/selection";
import { catchUp } from "../upkeep/reconcile";
import { loadEntries, type LoadedEntry } from "./describe-entries";

export interface BinQuery {
  filter?: BinFilter;
  after?: string | null;
  before?: string | null;
  /** 50 unless given, and at most 1,000. */
  limit?: number;
}

const countedExactly = 5000;
const mostPasses = 3;

/** One page of the bin, newest first. */
export async function listEntries(current: Current, query: BinQuery = {}): Promise<BinPage> {
  const limit = Math.min(Math.max(Math.trunc(query.limit ?? 50) || 1, 1), 1000);
  const backwards = Boolean(query.before);
  const cursor = query.before || query.after;
  const { behind, unverified, leftOut, catalog } = await catchUp(current, query.filter?.resource);

  const task = async (work: Work): Promise<BinPage> => {
    const matching = all(await entryScope(work, "read"), matchesFilter(work, query.filter ?? {}));
    const [beyond, direction] = backwards ? [sql`>`, sql`asc`] : [sql`<`, sql`desc`];
    const page = sql`select e.* from salvage.items e
      where ${all(matching, cursor ? sql`(e.discarded_at, e.id) ${beyond} ${positionOf(cursor)}` : undefined)}
      order by e.discarded_at ${direction}, e.id ${direction} limit ${integer(limit + 1)}`;

    let found = await loadEntries(work, page);
    let passes = 0;
    for (; passes < mostPasses && (await outdated(work, found, unverified)); passes++)
      found = await loadEntries(work, page);

    if (passes === mostPasses) work.wantedUpkeep.push(({ tx }) => nudge(tx, "reconcile"));

    const more = found.length > limit;
    const shown = backwards ? found.slice(-limit) : found.slice(0, limit);
    return {
      entries: shown.map(({ entry }) => entry),
      next: backwards || more ? cursorOf(shown.at(-1)) : null,
      previous: (backwards ? more : Boolean(cursor)) ? cursorOf(shown[0]) : null,
      total: await totalOf(work, matching),
      catchingUp: behind || passes === mostPasses,
      leftOut: leftOut.map(({ record, reason }) => ({ table: record, reason })),
    };
  };
  return read(current, "bin.read", task, { timeoutMs: 15_000, catalog });
}

/** Those who have entries in the bin that the user may see, for its filter. */
export function listActors(current: Current): Promise<string[]> {
  return read(current, "bin.read", async (work) => {
    const scope = await entryScope(work, "read");
    const found = await rows<{ actor: string }>(
      work.tx,
      sql`select actor from (
          select distinct b.actor from (select id, actor from salvage.batches order by id desc limit 1000) b
          cross join lateral (select ${firstOfBatch(scope, 1)}) e
          union (select ${appActor} from salvage.items e where e.batch_id is null and ${scope} order by e.batch_id limit 1)
        ) actors order by 1`,
    );
    return found.map(({ actor }) => actor);
  });
}

/** Checks the page's own entries in the tables that were too large to compare whole. */
async function outdated(work: Work, found: LoadedEntry[], tables: Set<string>): Promise<boolean> {
  const ids = found
    .filter(({ entry }) => entry.strategy === "flag" && tables.has(entry.table))
    .map(({ entry }) => entry.id);
  return (
    ids.length > 0 &&
    (await refreshEntries(work, sql`select unnest(${textArray(ids)}::bigint[])`, { related: false })) > 0
  );
}

async function totalOf({ tx }: Work, matching: SQL): Promise<BinPage["total"]> {
  const entries = sql`select from salvage.items e where ${matching}`;
  const { count } = await oneRow<{ count: number }>(
    tx,
    sql`select count(*)::int from (${entries} order by e.discarded_at desc limit ${integer(countedExactly + 1)}) e`,
  );
  if (count <= countedExactly) return { count, exact: true };
  const explained = await oneRow<{ "QUERY PLAN": [{ Plan: { "Plan Rows": number } }] }>(
    tx,
    sql`explain (format json) ${entries}`,
  );
  return { count: Math.max(count, Math.round(explained["QUERY PLAN"][0].Plan["Plan Rows"])), exact: false };
}

function cursorOf(loaded: LoadedEntry | undefined): string | null {
  return loaded ? Buffer.from(JSON.stringify(loaded.position)).toString("base64url") : null;
}

const position = z.tuple([z.string().regex(/^[-+:. \w]{1,50}$/), z.string().regex(/^\d{1,18}$/)]);

function positionOf(cursor: string): SQL {
  try {
    const [at, id] = position.parse(JSON.parse(Buffer.from(cursor, "base64url").toString()));
    return sql`(${at}::text::timestamptz, ${id}::text::bigint)`;
  } catch {
    throw new Refusal("invalid", "That is not a cursor of the bin. Start again from the first page.");
  }
}
