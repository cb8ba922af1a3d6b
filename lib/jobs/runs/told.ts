import { counted } from "@/lib/catalog/words";
import type { Told } from "./kind";

interface Counted {
  count: number;
  related?: number;
  failedCount: number;
}

/** For work that takes each record or leaves it out. It has failed only if it took none. */
export function told(verb: string, noun: string, { count, related = 0, failedCount }: Counted): Told {
  const leftOut = `${counted(failedCount, noun)} had to be left out.`;
  if (count === 0 && failedCount > 0) return { summary: leftOut, count, failedCount, failed: true };
  const done = `${verb} ${counted(count, noun)}${related > 0 ? ` and ${counted(related, "related row")}` : ""}.`;
  return { summary: failedCount > 0 ? `${done} ${leftOut}` : done, count, failedCount };
}
