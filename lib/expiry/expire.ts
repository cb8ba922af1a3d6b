import { isoText, query, sql } from "@/db";
import { oneRow } from "@/db/client";
import { readSetting, writeSetting, type Setting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { maintain } from "@/lib/door/door";
import { isOutside } from "@/lib/journal/batches";
import { mergeHours, sizeOfOutsideChanges } from "@/lib/journal/counts";
import { recordEvent } from "@/lib/journal/events";
import { expireEvents } from "./events";
import { sweep } from "./sweep";

/** Drops what is past the journal's retention, and past that of the events if they have one. */
export async function expire(current: Current): Promise<void> {
  const { days, eventDays } = await readSetting(current.installation.db, "journal");
  await sweep(current, { before: await daysAgo(current, days), losing: isOutside });
  if (eventDays === null) return;
  const before = await daysAgo(current, eventDays);
  await sweep(current, { before, losing: sql`not ${isOutside}` });
  await expireEvents(current, before);
}

/** The size to which a journal past this limit is cut. The room that it leaves keeps that from happening each minute. */
export function bytesAfterCut(megabytes: number): number {
  return megabytes * 1e6 * 0.9;
}

/** Past the size limit, drops the oldest outside batches and tells the admins. */
export async function keepWithinLimit(current: Current): Promise<void> {
  const { db } = current.installation;
  await mergeHours(db);
  const { megabytes } = await readSetting(db, "journal");
  const size = await sizeOfOutsideChanges(db);
  if (size <= megabytes * 1e6) return;

  const swept = await sweep(current, {
    before: await daysAgo(current, 0),
    losing: isOutside,
    bytes: size - bytesAfterCut(megabytes),
    // With each step, so that the admins also learn of a cut whose process was stopped.
    onStep: ({ tx }, { upTo }) =>
      writeSetting(tx, "journal", { lastCut: { at: new Date().toISOString(), upTo, megabytes } }),
  });
  if (swept.batches === 0) return;
  const details = { ...swept, megabytes };
  await maintain(current, (work) => recordEvent(work, { action: "shortened the journal", tenantId: null, details }));
  log.warn(details, "The journal reached its size limit, and its oldest outside batches were dropped");
}

const weekMs = 7 * 86_400_000;

/** The last cut by the size limit, until a week has passed or the limit has been raised. */
export function recentCut({ lastCut, megabytes }: Setting<"journal">): Setting<"journal">["lastCut"] {
  return lastCut && lastCut.megabytes >= megabytes && Date.now() - Date.parse(lastCut.at) < weekMs
    ? lastCut
    : undefined;
}

/** By the database's clock, which is the one that stamped the batches. */
async function daysAgo({ installation }: Current, days: number): Promise<string> {
  const at = isoText(sql`(statement_timestamp() - ${days}::int * interval '24 hours')`);
  return (await oneRow(installation.db, query`select ${{ at }}`)).at;
}
