/** How many rows match. When counting was too costly, it is the planner's estimate or a lower bound. */
export interface Total {
  count: number;
  precision: "exact" | "about" | "at-least";
}

export function formatTotal({ count, precision }: Total): string {
  if (precision === "about") return `about ${count.toLocaleString("en", { maximumSignificantDigits: 2 })}`;
  return `${count.toLocaleString("en")}${precision === "at-least" ? "+" : ""}`;
}
