import { withCommas } from "@/lib/core/counts";
import type { Total } from "@/lib/records/types";

export function formatTotal({ count, precision }: Total): string {
  if (precision === "about") return `about ${count.toLocaleString("en", { maximumSignificantDigits: 2 })}`;
  return `${withCommas(count)}${precision === "at-least" ? "+" : ""}`;
}

/** "1 artist", "about 5,000,000 events" */
export function countedTotal(total: Total, noun: { one: string; many: string }): string {
  return `${formatTotal(total)} ${total.count === 1 ? noun.one : noun.many}`;
}
