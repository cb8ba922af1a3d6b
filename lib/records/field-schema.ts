import { z } from "zod";
import type { Field, Given } from "./types";

export const mask = "••••••••";

const given = z.union(
  [z.string(), z.null(), z.strictObject({ default: z.literal(true) })],
  'Give the value as text, as null, or as { "default": true }.',
);
export const givenValues = z.record(z.string(), given);

/**
 * Checks the values of a form. The browser and the server both run it. What only PostgreSQL can judge, such as a
 * range or a domain's rule, is checked when the row is written.
 */
export function valuesSchema(fields: Field[], purpose: "create" | "update"): z.ZodType<Record<string, Given>> {
  return givenValues.superRefine((values, context) => {
    for (const field of fields) {
      const message = Object.hasOwn(values, field.name)
        ? (field.locked[purpose] ?? problemWith(field, values[field.name] ?? null))
        : purpose === "create" && !field.locked.create && problemWith(field, { default: true });
      const named = message === field.locked[purpose] ? `${field.label} cannot be set. ${message}` : message;
      if (message) context.addIssue({ code: "custom", path: [field.name], message: named || undefined });
    }
  });
}

export function problemWith(field: Field, value: Given): string | undefined {
  const { label, nullable, maxLength } = field;
  if (value === null) return nullable ? undefined : `${label} is required.`;
  if (typeof value !== "string")
    return nullable || field.default !== null || field.filledByTrigger ? undefined : `${label} is required.`;
  if (field.masked && value === mask) return `${label} is masked. Give a new value, or leave it as it is.`;
  if (value.includes("\0")) return `${label} contains a NUL character, which PostgreSQL cannot store.`;
  if (/\p{Surrogate}/u.test(value)) return `${label} contains half of a character. Type it again.`;
  if (maxLength !== null && value.length > maxLength && [...value].length > maxLength) {
    return `${label} may have at most ${maxLength} characters, and has ${[...value].length}.`;
  }
  const problem = checks[field.kind]?.(value, field);
  return problem && `${label} ${problem}.`;
}

const integerBits: Record<string, number> = { smallint: 16, integer: 32, bigint: 64 };

const checks: Partial<Record<Field["kind"], (text: string, field: Field) => string | undefined>> = {
  integer(text, { type }) {
    if (!/^\s*[-+]?\d{1,40}\s*$/.test(text)) return "must be a whole number";
    const limit = 2n ** BigInt((integerBits[type] ?? 64) - 1);
    if (BigInt(text) >= -limit && BigInt(text) < limit) return undefined;
    return `must be between ${(-limit).toLocaleString("en")} and ${(limit - 1n).toLocaleString("en")}`;
  },
  decimal(text, { type }) {
    if (/^(NaN|[-+]?Infinity)$/i.test(text.trim())) return undefined;
    const number = /^[-+]?(?=\.?\d)(\d*)(?:\.(\d*))?(e[-+]?\d+)?$/i.exec(text.trim());
    if (!number) return "must be a number, such as 1234.5";
    const [, precision, scale] = /^numeric\((\d+),(\d+)\)$/.exec(type)?.map(Number) ?? [];
    const [, whole = "", fraction = "", exponent] = number;
    if (precision === undefined || scale === undefined || exponent) return undefined;
    // PostgreSQL would round without a word.
    if (/[1-9]/.test(fraction.slice(scale)))
      return `may have at most ${scale} decimal ${scale === 1 ? "place" : "places"}`;
    const room = Math.max(0, precision - scale);
    return whole.replace(/^0+/, "").length > room ? `may have at most ${room} digits before the point` : undefined;
  },
  boolean: (text) => (/^(t|f|true|false)$/i.test(text) ? undefined : "must be true or false"),
  enum: (text, { enumValues }) => (enumValues?.includes(text) ? undefined : `must be one of ${enumValues?.join(", ")}`),
  uuid: (text) =>
    /^[\da-f]{8}-?([\da-f]{4}-?){3}[\da-f]{12}$/i.test(text)
      ? undefined
      : "must be a UUID, such as 3f2504e0-4f89-41d3-9a0c-0305e82c3301",
  json(text) {
    try {
      // Parsed only to check it. What is stored is the text.
      JSON.parse(text);
      return undefined;
    } catch {
      return 'must be JSON, such as {"name": "value"}';
    }
  },
};
