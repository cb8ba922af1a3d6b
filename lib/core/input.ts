import { z } from "zod";
import { Refusal } from "./refusal";

/** Checks input from outside. The refusal's `fields` holds the first problem of each field. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const problems = result.error.issues.slice(0, 100).map((issue) => [issue.path.join("."), issue.message] as const);
  const [field, message = "That is not valid."] = problems[0] ?? [];
  // Our own messages are sentences that name their subject. Zod's are not.
  const summary = field && !message.endsWith(".") ? `${field}: ${message}` : message;
  throw new Refusal("invalid", summary, { fields: Object.fromEntries(problems.toReversed()) });
}

/** An optional field of a form, where leaving it blank clears it. */
export function blankAsNull<Value>(schema: z.ZodType<Value>): z.ZodOptional<z.ZodType<Value | null, unknown>> {
  const isBlank = (value: unknown): boolean => typeof value === "string" && value.trim() === "";
  return z.preprocess((value) => (isBlank(value) ? null : value), schema.nullable()).optional();
}

export function fieldRefusal(field: string, message: string): Refusal {
  return new Refusal("invalid", message, { fields: { [field]: message } });
}

export function checkReason(reason: string): void {
  if (reason.length > 2000) throw new Refusal("invalid", "A reason can have at most 2,000 characters.");
  if (reason.includes("\0")) throw new Refusal("invalid", "A reason cannot contain a NUL character.");
}

/** It can be the id of an entry, a batch or an event. */
export function isId(text: string): boolean {
  return /^\d{1,18}$/.test(text);
}
