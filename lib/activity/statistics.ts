import { and, gt } from "drizzle-orm";
import { integer, sql } from "@/db";
import { operationCounts } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { installationOf } from "@/lib/door/installation";
import { countedOperations, type CountedOperation } from "@/lib/door/tally";

export interface ResourceStatistics {
  name: string;
  label: string;
  /** Rows for a change, and pages or exports for "read". */
  counts: Record<CountedOperation, number>;
  total: number;
}

/** What was done to each resource in the last `days` days, busiest first. In a tenant, only what was done in it. */
export async function operationsByResource(current: Current, days: number): Promise<ResourceStatistics[]> {
  await installationOf(current).tally.store();
  return read(current, "statistics.read", async ({ tx, catalog }) => {
    const { hour, tableId, tenantId, operation, count } = operationCounts;
    const everywhere = !current.tenant && can(current, "reach.everyTenant");
    const inTenant = everywhere ? undefined : sql`${tenantId} is not distinct from ${current.tenant?.id ?? null}::uuid`;
    const found = await tx
      .select({ id: tableId, operation, count: sql<number>`sum(${count})::float8` })
      .from(operationCounts)
      .where(and(gt(hour, sql`now() - make_interval(days => ${integer(days)})`), inTenant))
      .groupBy(tableId, operation);
    const stored = new Map(found.map(({ id, operation, count }) => [`${id} ${operation}`, count]));
    return visibleResources(current, catalog)
      .map(({ id, name, label }) => {
        const counts = countedOperations.map((each) => [each, stored.get(`${id} ${each}`) ?? 0] as const);
        const total = counts.reduce((sum, [, count]) => sum + count, 0);
        return { name, label, total, counts: Object.fromEntries(counts) as ResourceStatistics["counts"] };
      })
      .filter(({ total }) => total > 0)
      .sort((a, b) => b.total - a.total);
  });
}
