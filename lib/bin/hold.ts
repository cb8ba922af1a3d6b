import { sql, type SQL } from "drizzle-orm";
import { isoText } from "@/db/sql";
import { admit, write } from "@/lib/access/door";
import { actorOf, type Current } from "@/lib/context/current";
import { Refusal } from "@/lib/context/refusal";
import { takeInSelected } from "./reconcile";
import { auditEntries, checkReason } from "./request";
import { selectedEntries } from "./selection";
import { chooseEntries } from "./taken";
import type { EntrySelection } from "./types";

/** Keeps the entries from every purge until the hold is lifted. Says how many. */
export async function hold(current: Current, selection: EntrySelection, reason: string): Promise<number> {
  checkReason(reason);
  if (!reason.trim()) throw new Refusal("invalid", "A hold needs a reason.");
  const held = sql`jsonb_build_object('reason', ${reason.trim()}::text, 'actor', ${actorOf(current)}::text, 'at', ${isoText(sql`now()`)})`;
  return setHold(current, selection, held, { action: "held", reason });
}

export function release(current: Current, selection: EntrySelection): Promise<number> {
  return setHold(current, selection, null, { action: "released" });
}

async function setHold(
  current: Current,
  selection: EntrySelection,
  held: SQL | null,
  event: { action: string; reason?: string },
): Promise<number> {
  admit(current, "bin.hold", { acts: true });
  await takeInSelected(current, selection);
  return write(current, "bin.hold", async (change) => {
    const condition = sql`${await selectedEntries(change, selection)} and ${held ? sql`true` : sql`e.hold is not null`}`;
    const chosen = await chooseEntries(change, condition, { lock: true });
    if (chosen.count === 0) return 0;
    await change.tx.execute(
      sql`update salvage.items i set hold = ${held ?? sql`null`} from ${chosen.name} c where i.id = c.entry`,
    );
    await auditEntries(
      change,
      chosen,
      { ...event, records: sql`select table_id, key from ${chosen.name}` },
      { named: false },
    );
    return chosen.count;
  });
}
