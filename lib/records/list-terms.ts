// Apart from the schemas in query.ts, so that the browser can have these without zod.

export const operators = ["is", "not", "contains", "from", "to", "in", "empty", "filled", "has", "lacks"] as const;
export type Operator = (typeof operators)[number];

export function takesValue(operator: Operator): boolean {
  return !["empty", "filled", "has", "lacks"].includes(operator);
}

export const largestPage = 200;
