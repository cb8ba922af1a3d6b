import { z } from "zod";
import type { Counts } from "@/lib/core/counts";
import { Refusal } from "@/lib/core/refusal";

const summarySchema = z.object({
  action: z.enum(["discard", "restore", "purge", "undo"]),
  records: z.int(),
  /** Differs when other records are chosen, however many. */
  digest: z.string().max(60),
  /** The first few: for a discard the resource and its keys, otherwise entry ids. */
  resource: z.string().max(200).optional(),
  first: z.array(z.string().max(200)).max(5),
  /** Every row that it touches. */
  rows: z.record(z.string(), z.int()),
  /** The links that it cuts. For an undo, the later edits that it overwrites. */
  cut: z.record(z.string(), z.int()),
  /** For an undo: differs with its batches, its columns and what it does about conflicts. */
  variant: z.string().max(100).optional(),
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
