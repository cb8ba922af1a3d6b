import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import { digestOf, tally, type PlanSummary } from "@/lib/approvals/plan-summary";
import type { Resource } from "@/lib/catalog/types";
import type { Change } from "@/lib/door/door";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { auditEntries } from "@/lib/engine/action";
import { runAfterCallbacks, runCallbacks } from "@/lib/engine/callbacks";
import { consentAsRehearsed, type Consent } from "@/lib/engine/confirm";
import type { Failures } from "@/lib/engine/failures";
import { isolate } from "@/lib/engine/isolate";
import type { Counts } from "@/lib/engine/outcome";
import { finish } from "@/lib/engine/verify";
import { groupsOf } from "@/lib/store/groups";
import { itemsOf } from "../put-back/working-copy";
import type { Deleted } from "../triggers/deletes";
import { applyPurge, goingRows } from "./apply";
import { planPurge } from "./plan";
import { rehearseRemoval } from "./remove";

export const entriesPerRound = 5000;

export interface Round {
  /** Null plans only. */
  change: Change | null;
  reason: string | undefined;
  check?: Consent;
}

export interface Purged extends PlanSummary {
  /** Other rows, which the owner's triggers delete and `protect` catches. */
  caught: Counts;
}

/** Purges the `selected` entries within one transaction. */
export function purgeRound(
  work: Work,
  selected: OldScratch,
  failures: Failures,
  { change, reason, check }: Round,
): Promise<Purged> {
  return isolate(work, selected, failures, async (chosen, failed, probing) => {
    const columns = sql`i.id, coalesce(i.entry_id, i.id) as entry, i.table_id, i.state, i.shape_id, i.key, i.discarded_at, i.body`;
    const taken = await scratch(work, itemsOf(sql`select entry from ${chosen.name}`, columns));
    const purging = {
      work,
      chosen,
      taken,
      groups: await groupsOf(work, taken.name),
      failures: failed,
      lock: change !== null,
    };
    const plan = await planPurge(purging);
    const going = await goingRows(purging, plan);
    const counts = await rows<{ id: number; name: string; count: number }>(
      work.tx,
      sql`select t.id, t.name, g.count from (select table_id, count(*)::int from ${going.name} group by 1) g
        join salvage.tables t on t.id = g.table_id order by t.name`,
    );
    const summary: PlanSummary = {
      action: "purge",
      ...(await digestOf(work, chosen)),
      rows: tally(counts.map(({ name, count }) => [name, count])),
      cut: tally(plan.referrers.map(({ child, count }) => [child.resource.name, count])),
    };
    const withCaught = (caught: Deleted = new Map()): Purged => ({
      ...summary,
      caught: tally([...caught].map(([{ name }, count]) => [name, count])),
    });
    // A preview of more than one round would hold too many of the owner's rows for too long.
    if (!change && chosen.count <= entriesPerRound) return withCaught(await rehearseRemoval(plan));
    if (!change || chosen.count === 0) return withCaught();
    const approvedBy =
      probing || !check ? undefined : await consentAsRehearsed(check, summary, () => rehearseRemoval(plan));

    const resources = counts.flatMap(({ id }) => work.catalog.byId.get(id) ?? []);
    const keysOf = (resource: Resource): SQL =>
      sql`select key from ${going.name} where table_id = ${integer(resource.id)}`;
    await runCallbacks(work, "beforePurge", resources, keysOf);
    // Before the rows go, because a webhook needs to know their tenants.
    if (!probing) {
      const details = { rows: summary.rows, cut: summary.cut, approvedBy };
      const records = sql`select table_id, key from ${going.name}`;
      await auditEntries(change, chosen, { action: "purged", reason, details, records }, { named: false });
    }
    const caught = await applyPurge(purging, plan, going);
    await runAfterCallbacks(work, "afterPurge", resources, keysOf, { probing });
    await finish(work, resources);
    return withCaught(caught);
  });
}
