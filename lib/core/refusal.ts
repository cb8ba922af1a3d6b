export type RefusalCode =
  | "invalid"
  | "not-found"
  | "forbidden"
  | "read-only"
  | "conflict"
  /** The action would now take more than was confirmed. */
  | "changed"
  | "needs-approval"
  | "busy"
  | "timeout"
  | "unavailable"
  | "config";

/** An expected failure. Its message is written for the person who asked, and is safe to show them. */
export class Refusal extends Error {
  override name = "Refusal";

  constructor(
    readonly code: RefusalCode,
    message: string,
    readonly details: Record<string, unknown> = {},
  ) {
    super(message);
  }
}

/** By name, because the server and the built app each hold their own copy of the class. */
export function isRefusal(error: unknown): error is Refusal {
  return error instanceof Error && error.name === "Refusal";
}
