/** What a server action answers. An expected failure is a value, because Next.js hides a thrown error's message. */
export type Result<Value> = { ok: true; value: Value } | Failure;

export interface Failure {
  ok: false;
  message: string;
  /** The kind of refusal, for a screen that can offer a way out of it. */
  code?: string;
  /** Messages that belong to one field of a form, by the field's name. */
  fields?: Record<string, string>;
}
