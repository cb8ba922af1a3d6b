import type { RefusalCode } from "./refusal";

/** What a server action answers. An expected failure is a value, because Next.js hides a thrown error's message. */
export type Result<Value> = { ok: true; value: Value } | Refused;

export interface Refused {
  ok: false;
  message: string;
  /** Absent when the failure was not an expected one. */
  code?: RefusalCode;
  /** Messages that belong to one field of a form, by the field's name. */
  fields?: Record<string, string>;
  details?: Record<string, unknown>;
}
