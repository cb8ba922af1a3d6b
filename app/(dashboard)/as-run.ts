import { refresh } from "next/cache";
import type { Current } from "@/lib/core/current";
import { unwatched, type MeasuredKind } from "@/lib/jobs/runs/kind";
import { startRun } from "@/lib/jobs/runs/start";

/** Null says that the work goes on as a run, which the browser then follows. */
export async function asRun<Request, Outcome>(
  current: Current,
  kind: MeasuredKind<Request, Outcome>,
  request: Request,
): Promise<Outcome | null> {
  return (await startRun(current, kind, request)).outcome ?? null;
}

/** A preview is always answered in its request. */
export async function previewOrRun<Request extends { dryRun?: boolean }, Outcome>(
  current: Current,
  kind: MeasuredKind<Request, Outcome>,
  request: Request,
): Promise<Outcome | null> {
  if (request.dryRun) return kind.perform(current, request, unwatched);
  const outcome = await asRun(current, kind, request);
  if (outcome) refresh();
  return outcome;
}
