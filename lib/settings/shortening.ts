import { z } from "zod";
import { countRows, query, sql } from "@/db";
import { entry, knownTable } from "@/db/handles";
import { can, type OperationName } from "@/lib/access/operations";
import { dueAt } from "@/lib/bin/select/retention";
import { isDormant } from "@/lib/bin/select/scope";
import { reconcile } from "@/lib/bin/upkeep/reconcile";
import { counted } from "@/lib/catalog/words";
import { readSetting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { isHeld } from "@/lib/store/holds";

/** What a shorter retention would do. The refusal that asks for a confirmation holds it as `details.shortening`. */
export interface Shortening {
  from: number;
  to: number;
  /** The entries that would be due at once, and are not due now. */
  entries: number;
  /** The same, by table. */
  tables: Record<string, number>;
  nightlyPurge: boolean;
}

/** A save that shortens retention takes the number of entries that the admin saw in the preview. */
export const previewed = z.int().min(0).optional();

interface Saving {
  previewed: number | undefined;
  /** The retention in force, and the one that would be. */
  days(work: Work): Promise<Pick<Shortening, "from" | "to">>;
  save(change: Change): Promise<void>;
}

/** Saves settings that hold a retention. A shorter one is as good as a purge, so it takes an admin and a preview. */
export async function saveWithRetention(current: Current, name: OperationName, saving: Saving): Promise<void> {
  const attempt = (caughtUp: boolean): Promise<boolean> =>
    write(current, name, async (change) => {
      // A tenant's retention falls back on the default, so the two must not change at once.
      await change.run(sql`select pg_advisory_xact_lock(hashtext('salvage.retention'))`);
      const days = await saving.days(change);
      if (days.to >= days.from) return saving.save(change).then(() => true);
      if (!can(current, "settings.change")) throw onlyAdmins(days.from);
      if (caughtUp) await shorten(change, days, saving);
      return caughtUp;
    });
  if (await attempt(false)) return;
  // What the owner's app has flagged or deleted falls due too.
  await reconcile(current);
  await attempt(true);
}

/** The preview is the save itself, rolled back by its refusal. */
async function shorten(change: Change, days: Pick<Shortening, "from" | "to">, saving: Saving): Promise<void> {
  const before = await dueByTable(change);
  await saving.save(change);
  const fallingDue = [...(await dueByTable(change))]
    .map(([table, count]) => [table, count - (before.get(table) ?? 0)] as const)
    .filter(([, count]) => count > 0);
  const entries = fallingDue.reduce((total, [, count]) => total + count, 0);
  if (saving.previewed !== undefined && entries <= saving.previewed) return;

  const { on: nightlyPurge } = await readSetting(change.tx, "nightlyPurge");
  const shortening: Shortening = { ...days, entries, tables: Object.fromEntries(fallingDue), nightlyPurge };
  const effect = `A retention of ${counted(days.to, "day")} would make ${counted(entries, "entry")} due at once`;
  const advice =
    saving.previewed === undefined ? ". Confirm that first." : ", more than the preview showed. Look again.";
  throw new Refusal("changed", effect + advice, { shortening });
}

async function dueByTable(work: Work): Promise<Map<string, number>> {
  const due = await work.rows(query`
    select ${{ name: knownTable.name, count: countRows }} from ${entry} join ${knownTable} on ${knownTable.id} = ${entry.tableId}
    where ${entry.entryId} is null and ${dueAt(work)} <= now() and not ${isDormant(work)} and not ${isHeld(entry.id)}
    group by 1 order by 1`);
  return new Map(due.map(({ name, count }) => [name, count]));
}

function onlyAdmins(days: number): Refusal {
  const message = `Only an admin can shorten retention. Enter ${counted(days, "day")} or more, or ask an admin.`;
  return new Refusal("forbidden", message, { fields: { retentionDays: message } });
}
