import { z } from "zod";
import { keepProtected } from "@/lib/capture/install";
import { sortAllCaptures } from "@/lib/capture/sort";
import { installationOf } from "@/lib/door/installation";
import { job } from "./job";

/** Sorts outside deletes into the bin, and tries again the triggers that could not get their lock. */
export const collectCaptures = job(z.object(), async (current) => {
  await keepProtected(current.installation, await installationOf(current).catalog());
  await sortAllCaptures(current);
});
