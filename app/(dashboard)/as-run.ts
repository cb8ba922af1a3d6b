import { refresh } from "next/cache";
import { after } from "next/server";
import type { Current } from "@/lib/core/current";
import { startRun, type RunKind } from "@/lib/jobs/runs";

/** Null says that the work goes on as a run, which the browser then follows. */
export async function asRun<Outcome>(
  current: Current,
  kind: RunKind,
  { dryRun }: { dryRun?: boolean },
  work: (onProgress?: (step: string) => void) => Promise<Outcome>,
): Promise<Outcome | null> {
  if (dryRun) return work();
  const started = await startRun(current, kind, work);
  if ("rest" in started) {
    after(started.rest);
    return null;
  }
  refresh();
  return started.outcome;
}
