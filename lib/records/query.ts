import { z } from "zod";
import { largestPage, operators, takesValue } from "./list-terms";

const withoutNul = z.regex(/^[^\0]*$/, "It cannot contain a NUL character.");
const text = (longest: number): z.ZodString =>
  z.string().max(longest, `It may have at most ${longest} characters.`).check(withoutNul);

// Strict, because a filter with a misspelt value could select every record for a discard.
const filter = z
  .strictObject({
    /** A column's name, or a relation's for `has` and `lacks`. */
    on: text(300),
    operator: z.enum(operators),
    values: z.array(text(2000)).max(200, "A filter may list at most 200 values.").default([]),
  })
  .refine(
    ({ operator, values }) => operator === "in" || !takesValue(operator) || values.length === 1,
    "This filter takes exactly one of values.",
  );

export const criteria = z.object({
  search: text(200).trim().default(""),
  filters: z.array(filter).max(30, "A list may have at most 30 filters.").default([]),
});

export const listQuery = criteria.extend({
  sort: z.object({ column: text(200), descending: z.boolean().default(false) }).optional(),
  columns: z.array(text(200)).max(1600).optional(),
  size: z.int().min(1).max(largestPage).default(50),
  after: text(20_000).optional(),
  before: text(20_000).optional(),
});

/** Records by their keys, or all that meet the criteria. */
export const recordSelection = z.union([
  z.strictObject({ keys: z.array(z.string()).max(100_000) }),
  z.strictObject({ matching: criteria }),
]);

export type Filter = z.output<typeof filter>;
export type Criteria = z.output<typeof criteria>;
export type ListQuery = z.output<typeof listQuery>;
export type RecordSelection = z.input<typeof recordSelection>;
