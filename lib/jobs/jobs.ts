import type { CronItem } from "graphile-worker";
import type { Job } from "./job";
import { tidy } from "./tidy";

export const jobs: Record<string, Job> = { tidy };

/** In UTC. However many workers run, the queue adds each of these once. */
export const schedule: CronItem[] = [{ task: "tidy", match: "17 * * * *", options: { maxAttempts: 1 } }];
