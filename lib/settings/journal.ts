import { z } from "zod";
import { countRows, query, sql, type SQL } from "@/db";
import { event, journalHour, knownTable } from "@/db/handles";
import { journalLimits, readSetting, writeSetting, type Setting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { bytesAfterCut, recentCut } from "@/lib/expiry/expire";
import { sizeOfOutsideChanges } from "@/lib/journal/counts";

export type JournalLimits = z.output<typeof journalLimits>;

export interface JournalSettings extends JournalLimits {
  /** What counts towards the size limit. */
  bytes: number;
  lastCut: Setting<"journal">["lastCut"];
}

/** About what tighter limits would drop. The refusal that asks for a confirmation holds it as `details.loss`. */
export interface Loss {
  /** Changes by table. */
  tables: Record<string, number>;
  events: number;
  /** The oldest outside changes, by the size limit. */
  bytes: number;
}

export const newJournalLimits = journalLimits.extend({ confirmed: z.boolean().default(false) });

export function readJournalSettings(current: Current): Promise<JournalSettings> {
  return read(current, "journal.settings", async ({ tx }) => {
    const setting = await readSetting(tx, "journal");
    return { ...setting, bytes: await sizeOfOutsideChanges(tx), lastCut: recentCut(setting) };
  });
}

/** Limits that would drop anything at once are refused, with what that is, until they are `confirmed`. */
export async function saveJournalLimits(current: Current, input: z.input<typeof newJournalLimits>): Promise<void> {
  const { confirmed, ...limits } = parseInput(newJournalLimits, input);
  return write(current, "settings.change", async (change) => {
    const { days, megabytes, eventDays } = await readSetting(change.tx, "journal");
    const before = { days, megabytes, eventDays };
    const loss = await lossBy(change, before, limits);
    if (!confirmed && (loss.events > 0 || loss.bytes > 0 || Object.keys(loss.tables).length > 0))
      throw new Refusal("changed", "These limits would permanently drop changes or events. Confirm that first.", {
        loss,
      });
    await writeSetting(change.tx, "journal", limits);
    await change.audit({ action: "changed settings", tenantId: null, details: { journal: limits, before } });
  });
}

async function lossBy(work: Work, was: JournalLimits, now: JournalLimits): Promise<Loss> {
  const isOlder = (at: SQL, days: number | null, formerly: number | null): SQL =>
    days !== null && days < (formerly ?? Infinity)
      ? sql`${at} < now() - ${days}::int * interval '24 hours'`
      : sql`false`;
  const { hour, outside } = journalHour;
  const changes = sql<number>`sum(${journalHour.inserted} + ${journalHour.updated})::float8`;
  const tables = await work.rows(query`select ${{ name: knownTable.name, changes }}
    from ${journalHour} join ${knownTable} on ${knownTable.id} = ${journalHour.tableId}
    where case when ${outside} then ${isOlder(hour, now.days, was.days)} else ${isOlder(hour, now.eventDays, was.eventDays)} end
    group by 1 having ${changes} > 0 order by 2 desc, 1`);
  const { events } = await work.row(
    query`select ${{ events: countRows }} from ${event} where ${isOlder(event.at, now.eventDays, was.eventDays)}`,
  );
  const size = await sizeOfOutsideChanges(work.tx);
  const bytes = now.megabytes < was.megabytes && size > now.megabytes * 1e6 ? size - bytesAfterCut(now.megabytes) : 0;
  return { tables: Object.fromEntries(tables.map(({ name, changes }) => [name, changes])), events, bytes };
}
