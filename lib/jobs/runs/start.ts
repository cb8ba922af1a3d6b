import { randomUUID } from "node:crypto";
import { and } from "drizzle-orm";
import { z } from "zod";
import type { Transaction } from "@/db/client";
import { runs } from "@/db/schema";
import { needsApproval, requireApproval } from "@/lib/approvals/approvals";
import { userOf, type Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { admit, read, write } from "@/lib/door/door";
import { addJob } from "@/lib/door/queue";
import type { Work } from "@/lib/door/work";
import { patienceMs, resultInTime } from "@/lib/runs/news";
import { addWaitingRun, hasNotEnded, type NewRun } from "@/lib/runs/rows";
import { isOwnRun } from "@/lib/runs/runs";
import { attend, endsWithin } from "./attend";
import type { Kind, MeasuredKind, Size } from "./kind";
import { Supervision } from "./supervision";

/** Without an `outcome` the work goes on, and `run` is the id under which to follow it. */
export type Started<Outcome> = { run: string; outcome?: Outcome };

export const storedRequest = z.object({
  input: z.unknown(),
  origin: z.object({
    requestId: z.string(),
    ipAddress: z.string().nullable(),
    userAgent: z.string().nullable(),
    timeZone: z.string(),
  }),
});

const mostGoing = 10;

/** The dashboard says so. Any other client of an upload or a download waits for the answer, however long that takes. */
export function acceptsRun({ headers }: Request): boolean {
  return headers.get("prefer") === "respond-async";
}

/** Queues large work, and does small work here. Either way it waits a moment, and gives the outcome if that comes. */
export async function startRun<Request, Outcome>(
  current: Current,
  kind: MeasuredKind<Request, Outcome>,
  request: Request,
): Promise<Started<Outcome>> {
  admit(current, kind.operation, { acts: true });
  const size = await kind.measure(current, request);
  if (size.large) return waitFor(current, await queueRun(current, kind, request, size));
  // Small work may turn out slow, and outlast its dialog too.
  if (size.plan && needsApproval(current, size.plan))
    await read(current, kind.operation, (work) => refuseUnapproved(work, kind, size));
  return startHere(current, kind, request, size);
}

/** The work becomes a run if it outlasts the request's patience. */
export async function startHere<Request, Outcome>(
  current: Current,
  kind: Kind<Request, Outcome>,
  request: Request,
  size: Size,
): Promise<Started<Outcome>> {
  const supervision = new Supervision(current, kind, request, newRun(current, kind, size), { claimed: false });
  const { working } = attend(current, kind, request, supervision);
  const needsNoRow = (await endsWithin(working, patienceMs)) && !supervision.isRun;
  if (needsNoRow || !(await supervision.becomeRun().catch(() => false)))
    return { run: supervision.id, outcome: await working };
  return waitFor(current, supervision.id);
}

/** Adds the run, whatever `alongside` stores for it, and its job, in one transaction. Gives the run's id. */
export function queueRun<Request>(
  current: Current,
  kind: Kind<Request>,
  input: Request,
  size: Size,
  alongside?: (tx: Transaction, id: string) => Promise<void>,
): Promise<string> {
  const run = newRun(current, kind, size);
  const origin = storedRequest.shape.origin.parse(current);
  return write(current, kind.operation, async (change) => {
    const { tx } = change;
    await refuseUnapproved(change, kind, size);
    if ((await tx.$count(runs, and(isOwnRun(current), hasNotEnded))) >= mostGoing)
      throw new Refusal("busy", `You have ${mostGoing} runs under way. Wait for one to end, or cancel one under Runs.`);
    await addWaitingRun(tx, run, { input, origin });
    await alongside?.(tx, run.id);
    await addJob(tx, "run", { run: run.id, requestId: current.requestId });
    return run.id;
  });
}

/** The work would find this out too, but by then no dialog is open in which to ask for the approval. */
async function refuseUnapproved(work: Work, { name }: Kind, { plan, rows }: Size): Promise<void> {
  if (plan) return requireApproval(work, plan);
  if (name === "undo" && needsApproval(work.current, { action: name, rows: { all: rows ?? 0 } }))
    throw new Refusal("needs-approval", "This undo needs the approval of an admin other than you. Preview it to ask.");
}

export async function waitFor<Outcome>(current: Current, run: string): Promise<Started<Outcome>> {
  // The run exists by now, so a failure to look at it must not pass for a failure of the work.
  const result = await resultInTime(current, run).catch(() => null);
  if (!result) return { run };
  if (result.ok) return { run, outcome: result.value as Outcome };
  throw new Refusal(result.code ?? "conflict", result.message, result.details);
}

function newRun(current: Current, { name }: Kind, { resources, rows }: Size): NewRun {
  const subject = { resources: resources.slice(0, 100), rows };
  return { id: randomUUID(), userId: userOf(current).id, tenantId: current.tenant?.id ?? null, kind: name, subject };
}
