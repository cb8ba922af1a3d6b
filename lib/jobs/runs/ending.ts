import { log } from "@/lib/core/log";
import { isRefusal, type RefusalCode } from "@/lib/core/refusal";
import type { Refused } from "@/lib/core/result";
import { translated } from "@/lib/door/translate";
import type { Ending } from "@/lib/runs/rows";
import type { StoredResult } from "@/lib/runs/types";
import type { Kind } from "./kind";

export function endingOf(kind: Kind, request: unknown, outcome: unknown): Ending {
  const { failed, batch, ...told } = kind.tell(outcome);
  const value = kind.stored?.(outcome, request) ?? outcome;
  const result: StoredResult = { ok: true, value, ...kind.problems?.(outcome) };
  return { ...told, state: failed ? "failed" : "done", batchId: batch, result };
}

/** A refusal's own message may name records or quote values, so others get only these. */
const causes: Record<RefusalCode, string> = {
  invalid: "The request was not valid.",
  "not-found": "What it was about could not be found.",
  forbidden: "It was not allowed.",
  "read-only": "Salvage or the database was read-only.",
  conflict: "It was refused.",
  changed: "The records had changed since they were shown.",
  "needs-approval": "It needed an approval.",
  busy: "Another transaction had locked the rows.",
  timeout: "The database took too long.",
  unavailable: "The connection to the database was lost.",
  config: "The process that took it lacks the config.",
};

export function failureOf(thrown: unknown, requestId: string | undefined): Ending {
  const error = translated(thrown);
  if (!isRefusal(error)) {
    log.error({ requestId, error }, "a run failed");
    return { state: "failed", summary: `Something went wrong. The log has the cause, under request ${requestId}.` };
  }
  const result: Refused = { ok: false, code: error.code, message: error.message, details: error.details };
  return { state: "failed", summary: causes[error.code], result };
}
