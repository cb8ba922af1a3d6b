import { lt } from "drizzle-orm";
import { drizzle } from "drizzle-orm/postgres-js";
import { aliased, assignments, handle, insertInto, jsonb, query, sql, type SQL } from "@/db";
import type { Database } from "@/db/client";
import { operationCounts } from "@/db/schema";
import { log } from "@/lib/core/log";

export const countedOperations = ["created", "read", "updated", "discarded", "restored", "purged"] as const;
export type CountedOperation = (typeof countedOperations)[number];

export interface Count {
  tableId: number;
  tenantId: string | null;
  operation: CountedOperation;
  count: number;
}

/** Counts operations in memory and adds them to the database every few seconds, so that no request waits or fails for it. */
export interface Tally {
  add(count: Count): void;
  /** Never fails: what could not be stored is kept for the next time. */
  store(): Promise<void>;
}

const storeEveryMs = 5000;

export function startTally({ $client }: Database): Tally {
  // The same connections without their logger, so that these statements are not counted as some request's.
  const db = drizzle($client);
  const waiting = new Map<string, Count & { hour: string }>();
  let timer: NodeJS.Timeout | undefined;
  let storing = Promise.resolve();

  function add(count: Count, hour = `${new Date().toISOString().slice(0, 13)}:00Z`): void {
    const place = [hour, count.tableId, count.tenantId, count.operation].join();
    waiting.set(place, { ...count, hour, count: count.count + (waiting.get(place)?.count ?? 0) });
    timer ??= setTimeout(store, storeEveryMs).unref();
  }

  function store(): Promise<void> {
    clearTimeout(timer);
    const counts = [...waiting.values()];
    waiting.clear();
    timer = undefined;
    if (counts.length === 0) return storing;
    storing = storing.then(async () => {
      try {
        await db.execute(adding(counts));
      } catch (error) {
        log.debug({ error }, "the statistics will be stored later");
        for (const count of counts) add(count, count.hour);
      }
    });
    return storing;
  }

  return { add: (count) => add(count), store };
}

/** The rows are written in one order, so that two processes cannot deadlock. */
function adding(counts: (Count & { hour: string })[]): SQL {
  const stored = handle(operationCounts);
  const total = sql`${stored.count} + ${aliased(stored, "excluded").count}`;
  const place = { hour: sql`hour`, tableId: sql`"tableId"`, tenantId: sql`"tenantId"` };
  const given = query`
    select ${{ ...place, operation: sql`operation`, count: sql`count` }}
    from jsonb_to_recordset(${jsonb(counts)})
      given(hour timestamptz, "tableId" int, "tenantId" uuid, operation text, count bigint)
    order by 1, 2, 3, 4`;
  return sql`${insertInto(stored, given)}
    on conflict on constraint operation_counts_once do update set ${assignments(stored, { count: total })}`;
}

export async function forgetOldCounts(db: Database): Promise<void> {
  await db.delete(operationCounts).where(lt(operationCounts.hour, sql`now() - interval '400 days'`));
}
