import { z } from "zod";
import { write } from "@/lib/access/door";
import { translated } from "@/lib/access/translate";
import { purge } from "@/lib/bin/purge";
import { readSetting, writeSetting, type Setting } from "@/lib/config/settings";
import type { Current } from "@/lib/context/current";
import { parseInput } from "@/lib/context/input";
import { isRefusal, Refusal } from "@/lib/context/refusal";
import { job } from "./job";

/** Purges what is due, if an admin has switched that on, and keeps the result for the settings page. */
export const nightlyPurge = job(z.object(), async (current) => {
  const { db } = current.installation;
  if (!(await readSetting(db, "nightlyPurge")).on) return;

  const at = new Date().toISOString();
  const keep = (lastRun: Setting<"nightlyPurge">["lastRun"]): Promise<void> =>
    writeSetting(db, "nightlyPurge", { lastRun });
  try {
    const { purged, failedCount, failed } = await purge(current, { reason: "Its retention ran out." });
    await keep({ at, purged, skipped: failedCount, entries: failed.slice(0, 10).map(({ record }) => record) });
  } catch (thrown) {
    const error = translated(thrown);
    const message = isRefusal(error)
      ? error.message
      : `It failed. The log has the cause, under request ${current.requestId}.`;
    await keep({ at, purged: 0, skipped: 0, entries: [], error: message });
    if (!isRefusal(error) || ["busy", "timeout", "unavailable"].includes(error.code)) throw error;
  }
});

export interface PurgePreview {
  entries: number;
  rows: Record<string, number>;
  skipped: number;
}

/** What tonight's purge would take, in every tenant. */
export async function previewNightlyPurge(current: Current): Promise<PurgePreview> {
  const { purged, rows, failedCount } = await purge({ ...current, tenant: null }, { dryRun: true });
  return { entries: purged, rows, skipped: failedCount };
}

/** Switching it on takes the number of entries that the admin saw in the preview. */
export const purgeSwitch = z.union([
  z.object({ on: z.literal(false) }),
  z.object({ on: z.literal(true), previewed: z.int() }),
]);

export async function switchNightlyPurge(current: Current, input: z.input<typeof purgeSwitch>): Promise<void> {
  const choice = parseInput(purgeSwitch, input);
  if (choice.on && (await previewNightlyPurge(current)).entries > choice.previewed) {
    throw new Refusal("changed", "More entries are due than the preview showed. Look at it again.");
  }
  return write(current, "settings.change", async ({ tx, audit }) => {
    await writeSetting(tx, "nightlyPurge", { on: choice.on });
    await audit({ action: `switched the nightly purge ${choice.on ? "on" : "off"}`, details: choice });
  });
}
