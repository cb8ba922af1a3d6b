import type { runKinds, runStates } from "@/db/schema";
import type { Result } from "@/lib/core/result";

export type RunKind = (typeof runKinds)[number];
export type RunState = (typeof runStates)[number];

/** A run as one person may see it. */
export interface Run {
  id: string;
  kind: RunKind;
  /** Those of its resources that they know of. */
  resources: string[];
  /** How many rows it was expected to take. */
  rows: number | null;
  actor: string;
  own: boolean;
  state: RunState;
  step: string;
  fraction: number | null;
  /** No worker is alive to take it, or none was, so a web process does. */
  withoutWorker: boolean;
  createdAt: string;
  startedAt: string | null;
  endedAt: string | null;
  count: number;
  failedCount: number;
  batch: string | null;
  /** How it ended, and what was changed. It holds no names or values. */
  summary: string | null;
  /** The refusal in full, which may name records. Only for its own user. */
  reason: string | null;
  /** The first of the records that it refused, or of the problems in its file. Only for its own user. */
  problems: RunProblem[];
  problemCount: number;
  /** Until when they can download its file. */
  downloadUntil: string | null;
}

export type RunProblems = Pick<Run, "problems" | "problemCount">;

export interface RunProblem {
  /** The record's title, or the place in the file. */
  about: string;
  message: string;
  /** A record's key, or its id in the bin. */
  record: string | null;
  line: number | null;
  column: string | null;
}

/** A run's `result` column. All of it may name records. */
export type StoredResult = Result<unknown> & Partial<RunProblems>;

/** `result` is what the action would have answered, for as long as its own user may have that. */
export type RunWithResult = Run & { result: Result<unknown> | null };
