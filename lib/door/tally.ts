import type { Database } from "@/db/client";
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

export function startTally({ $client: client }: Database): Tally {
  let waiting = new Map<string, Count & { hour: string }>();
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
    [waiting, timer] = [new Map(), undefined];
    if (counts.length === 0) return storing;
    storing = storing.then(async () => {
      try {
        // In one order, so that two processes cannot deadlock.
        await client`insert into salvage.operation_counts as stored (hour, table_id, tenant_id, operation, count)
          select * from json_to_recordset(${JSON.stringify(counts)}::text::json)
            given(hour timestamptz, "tableId" int, "tenantId" uuid, operation text, count bigint)
          order by 1, 2, 3, 4
          on conflict on constraint operation_counts_once do update set count = stored.count + excluded.count`;
      } catch (error) {
        log.debug({ error }, "the statistics will be stored later");
        for (const count of counts) add(count, count.hour);
      }
    });
    return storing;
  }

  return { add: (count) => add(count), store };
}
