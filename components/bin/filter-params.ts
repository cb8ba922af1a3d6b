import type { Entry } from "@/lib/bin/browse/types";

/** The parameters of the bin's address that narrow the list. */
export const filterParams = ["q", "resource", "actor", "from", "to", "held", "batch"] as const;

export type FilterParam = (typeof filterParams)[number];

/** The parameters that open an entry, at the row where a search found it. */
export function paramsOfHit({ id, match }: Pick<Entry, "id" | "match">): { entry: string; row?: string } {
  return match?.in === "related" ? { entry: id, row: match.row } : { entry: id };
}
