import type { z } from "zod";
import type { OperationName } from "@/lib/access/operations";
import type { PlanSummary } from "@/lib/approvals/plan-summary";
import type { Current } from "@/lib/core/current";
import type { RunKind, RunProblems } from "@/lib/runs/types";

/** One kind of work that may be long. */
export interface Kind<Request = unknown, Outcome = unknown> {
  name: RunKind;
  operation: OperationName;
  request: z.ZodType<Request>;
  perform(current: Current, request: Request, run: Reporter<Outcome>): Promise<Outcome>;
  tell(outcome: Outcome): Told;
  /** Unlike what it tells, these may name records. */
  problems?(outcome: Outcome): RunProblems;
  /** What is kept for its user, if that is more than the outcome. */
  stored?(outcome: Outcome, request: Request): Outcome;
  /** It makes at most one `write`, whose task gives the outcome. Any other kind says itself what each one `commits`. */
  oneWrite: boolean;
}

export interface MeasuredKind<Request, Outcome> extends Kind<Request, Outcome> {
  /** Must be quick, since small work waits for it too. */
  measure(current: Current, request: Request): Promise<Size>;
}

export interface Size {
  large: boolean;
  resources: string[];
  /** Null if they were not counted. */
  rows: number | null;
  /** The plan that was confirmed. */
  plan?: PlanSummary;
}

export interface Reporter<Outcome> {
  id: string;
  /** False while it is small work that its request still waits for. */
  readonly isRun: boolean;
  /** Resolves once its row is in the database. */
  becomeRun(): Promise<unknown>;
  /** Throws once the run is cancelled. */
  progress: (step: string, fraction?: number) => void;
  /** Call it inside a write. It is stored with that transaction, or not at all. */
  commits: (reached: { count: number } | { outcome: Outcome }) => void;
}

/** For a preview, which is no run. */
export const unwatched: Reporter<unknown> = {
  id: "",
  isRun: false,
  becomeRun: async () => {},
  progress: () => {},
  commits: () => {},
};

/** What anyone who sees the run may know of its outcome. */
export interface Told {
  summary: string;
  count: number;
  failedCount?: number;
  batch?: string | null;
  /** Nothing of what was asked was done, or the work stopped part-way. */
  failed?: boolean;
}
