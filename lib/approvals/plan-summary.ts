import { sql, type SQL } from "drizzle-orm";
import { z } from "zod";
import { oneRow } from "@/db/client";
import { Refusal } from "@/lib/core/refusal";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { Counts } from "@/lib/engine/outcome";

const summarySchema = z.object({
  action: z.enum(["discard", "restore", "purge"]),
  records: z.int(),
  /** Differs when other records are chosen, however many. */
  digest: z.string().max(60),
  /** The first few: for a discard the resource and its keys, otherwise entry ids. */
  resource: z.string().max(200).optional(),
  first: z.array(z.string().max(200)).max(5),
  /** Every row that it touches. */
  rows: z.record(z.string(), z.int()),
  cut: z.record(z.string(), z.int()),
});

/** A plan in brief. As JSON it is the plan's confirmation, and what an approval covers. */
export type PlanSummary = z.infer<typeof summarySchema>;

export function confirmationOf(summary: PlanSummary): string {
  const sorted = (counts: Counts): Counts => Object.fromEntries(Object.entries(counts).sort());
  return JSON.stringify({ ...summarySchema.parse(summary), rows: sorted(summary.rows), cut: sorted(summary.cut) });
}

export function summaryOf(confirmation: string): PlanSummary {
  try {
    return summarySchema.parse(JSON.parse(confirmation));
  } catch {
    throw new Refusal("invalid", "That is not the confirmation of a plan. Preview the action to get one.");
  }
}

/** Sums up the chosen rows: by `key`, which is SQL for a text, or else by their entries' ids. */
export async function digestOf(
  work: Work,
  chosen: OldScratch,
  key?: SQL,
): Promise<Pick<PlanSummary, "records" | "digest" | "first">> {
  const [identity, hash] = key ? [key, sql`hashtextextended`] : [sql`entry`, sql`hashint8extended`];
  return oneRow(
    work.tx,
    sql`select count(*)::int as records, coalesce(sum(${hash}(${identity}, 0)), 0)::text as digest,
      array(select left(id::text, 200) from (select ${identity} as id from ${chosen.name} order by 1 limit 5) f) as first
      from ${chosen.name}`,
  );
}

/** With `exactly`, for a selection by filter, other records than those previewed are a change too. */
export function requireConfirmed(
  confirmed: string | undefined,
  now: PlanSummary,
  { exactly }: { exactly: boolean },
): void {
  if (confirmed === undefined) return;
  const then = summaryOf(confirmed);
  const grew = (what: "rows" | "cut"): boolean =>
    Object.entries(now[what]).some(
      ([table, count]) => count > (Object.hasOwn(then[what], table) ? (then[what][table] ?? 0) : 0),
    );
  const others = now.digest !== then.digest && now.records > 0 && (exactly || now.records >= then.records);
  if (then.action !== now.action || others || grew("rows") || grew("cut")) {
    throw new Refusal(
      "changed",
      `The records have changed since the preview, so nothing was done. Look at the new plan and confirm the ${now.action} again.`,
    );
  }
}

export function tally(pairs: Iterable<readonly [string, number]>): Counts {
  const counts = new Map<string, number>();
  for (const [name, count] of pairs) if (count > 0) counts.set(name, (counts.get(name) ?? 0) + count);
  return Object.fromEntries(counts);
}

export function sum(counts: Counts): number {
  return Object.values(counts).reduce((total, count) => total + count, 0);
}
