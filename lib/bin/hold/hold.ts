import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { textArray } from "@/db/sql";
import { actorOf, type Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { admit, write, type Change } from "@/lib/door/door";
import { noteGrowth, scratch, type OldScratch } from "@/lib/door/scratch";
import { auditEntries, checkReason } from "@/lib/engine/action";
import type { EntrySelection } from "@/lib/engine/outcome";
import type { EventAction } from "@/lib/journal/actions";
import { heldEntries, isHeld } from "@/lib/store/holds";
import { chooseEntries } from "../put-back/working-copy";
import { selectedEntries } from "../select/selection";
import { takeInSelected } from "../upkeep/reconcile";

/** Keeps the entries' records from every purge until a person lifts the hold. Says how many entries. */
export async function hold(current: Current, selection: EntrySelection, reason: string): Promise<number> {
  checkReason(reason);
  if (!reason.trim()) throw new Refusal("invalid", "A hold needs a reason.");
  return changeHolds(current, selection, { action: "held", reason }, async (change, chosen) => {
    const actor = actorOf(current);
    await change.tx.execute(sql`
      with renewed as (
        update salvage.holds h set reason = ${reason.trim()}, actor = ${actor}, placed_at = now()
        from ${chosen.name} c where h.item_id = c.entry and h.table_id = c.table_id returning c.entry
      )
      insert into salvage.holds (item_id, table_id, key, reason, actor)
      select c.entry, c.table_id, c.key, ${reason.trim()}, ${actor} from ${chosen.name} c
      where not exists (select from renewed r where r.entry = c.entry)`);
    await noteGrowth(change, chosen.count, sql`salvage.holds`);
    return chosen;
  });
}

/** Says how many of the entries were held. This is the only code that deletes a hold. */
export function release(current: Current, selection: EntrySelection): Promise<number> {
  return changeHolds(current, selection, { action: "released" }, async (change, chosen) => {
    const held = await scratch(change, sql`select * from ${chosen.name} c where ${isHeld(sql`c.entry`)}`);
    await change.tx.execute(
      sql`delete from salvage.holds where id in (select hold from ${heldEntries} held join ${held.name} using (entry))`,
    );
    return held;
  });
}

/** `apply` gives the entries that it changed. */
async function changeHolds(
  current: Current,
  selection: EntrySelection,
  event: { action: EventAction; reason?: string },
  apply: (change: Change, chosen: OldScratch) => Promise<OldScratch>,
): Promise<number> {
  admit(current, "bin.hold", { acts: true });
  await takeInSelected(current, selection);
  return write(current, "bin.hold", async (change) => {
    const chosen = await chooseEntries(change, await selectedEntries(change, selection), {
      lock: true,
      sparesDormant: true,
    });
    if ("entries" in selection) await requireAll(change, selection.entries, chosen);
    const changed = await apply(change, chosen);
    if (changed.count === 0) return 0;
    const records = sql`select table_id, key from ${changed.name}`;
    await auditEntries(change, changed, { ...event, records }, { named: false });
    return changed.count;
  });
}

/** Someone who names an entry must not go away believing that it is held when it is not. */
async function requireAll({ tx }: Change, ids: string[], chosen: OldScratch): Promise<void> {
  const given = textArray(ids.map((id) => id.replaceAll("\0", "").slice(0, 80)));
  const absent = await rows<{ id: string }>(
    tx,
    sql`select id from unnest(${given}) g(id) except select entry::text from ${chosen.name} order by 1 limit 10`,
  );
  if (absent.length === 0) return;
  throw new Refusal(
    "not-found",
    `The bin has no entry ${absent.map(({ id }) => id).join(", ")}, so no hold was changed. Look in the bin again: it may have been restored or purged.`,
  );
}
