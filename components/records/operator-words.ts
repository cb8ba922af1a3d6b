import type { Operator } from "@/lib/records/list-terms";

export const operatorWords: Record<Operator | "between", string> = {
  is: "is",
  not: "is not",
  contains: "contains",
  between: "is between",
  from: "from",
  to: "up to",
  in: "is one of",
  empty: "is empty",
  filled: "is not empty",
  has: "has some",
  lacks: "has none",
};
