import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import type { UndoOutcome, UndoRequest } from "./types";

export function undo(current: Current, request: UndoRequest): Promise<UndoOutcome> {
  return Promise.reject(new Refusal("unavailable", `Not yet: ${current.requestId} ${request.reason}`));
}
