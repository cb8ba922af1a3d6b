import { setTimeout as pause } from "node:timers/promises";
import { and, eq, gt, inArray, lte, or } from "drizzle-orm";
import { runs } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import type { Result } from "@/lib/core/result";
import { read } from "@/lib/door/door";
import { describeRuns } from "./describe";
import { endLostRuns } from "./lost";
import { ago, hasNotEnded, noteTold } from "./rows";
import { findRun, isOwnRun } from "./runs";
import type { RunWithResult } from "./types";
import { isGoing } from "./words";

// The end of a run is told by the request that began it, if that is still waiting, and otherwise by the user's tabs.
// The run's age says which, so that no tab is told twice.

/** How long a request waits for its work. */
export const patienceMs = 2000;

const mostNews = 30;

/** The user's runs that go on, those whose end no tab has been given yet, and those that this tab is `following`. */
export async function takeNews(current: Current, following: string[]): Promise<RunWithResult[]> {
  const { db } = current.installation;
  const isNews = and(eq(runs.told, false), lte(runs.createdAt, ago(patienceMs)));
  const wanted = and(isOwnRun(current), or(isNews, inArray(runs.id, following)));
  // Every open tab asks this, and there is seldom anything to tell.
  if ((await db.$count(runs, wanted)) === 0) return [];

  await endLostRuns(db);
  const news = await read(current, "runs.read", (work) => describeRuns(work, wanted, mostNews + following.length));
  const ended = news.filter((run) => !isGoing(run)).map(({ id }) => id);
  if (ended.length > 0) await noteTold(db, inArray(runs.id, ended));
  return news.reverse();
}

/** The result of a run that ends while its request still waits. Null leaves the telling to `takeNews`. */
export async function resultInTime(current: Current, id: string): Promise<Result<unknown> | null> {
  const { db } = current.installation;
  const isYoung = and(eq(runs.id, id), gt(runs.createdAt, ago(patienceMs)));
  while ((await db.$count(runs, and(isYoung, hasNotEnded))) > 0) await pause(50);

  const { result } = await read(current, "runs.read", (work) => findRun(work, id));
  const saysAll = result && (result.ok || result.code);
  if (saysAll && (await noteTold(db, isYoung)) > 0) return result;
  // The tab asks for the news as soon as it has this answer.
  while ((await db.$count(runs, isYoung)) > 0) await pause(50);
  return null;
}
