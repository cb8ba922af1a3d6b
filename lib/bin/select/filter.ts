import { z } from "zod";
import { activityFilter } from "@/lib/journal/filter";

/** A `BinFilter` from outside. */
export const binFilter = activityFilter.pick({ resource: true, actor: true, from: true, to: true }).extend({
  batch: z.string().optional(),
  search: z.string().max(200).optional(),
  held: z.union([z.boolean(), z.stringbool()]).optional(),
});
