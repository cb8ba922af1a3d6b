import { aliased, all, insertInto, isoText, jsonObject, literal, query, sql, union, updateIn } from "@/db";
import type { Assigned, Fields, Query, Rows, SQL } from "@/db";
import { hold, item } from "@/db/handles";
import { holds } from "@/db/schema";
import { anotherTenant, isOtherTenant, unless } from "@/lib/access/other-tenants";
import { actorOf, type Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import type { Chosen } from "@/lib/engine/conflicts";
import { entryOf, sameRecord, type Item, type ItemColumns } from "./conditions";

type Hold = typeof holds.$inferSelect;
type Covered = SQL & ItemColumns<"id" | "tableId" | "key" | "state">;

const placedOn = aliased(item, "placed_on");
const itsItem = sql`select from ${placedOn} where ${placedOn.id} = ${hold.itemId}`;

/** `hold` was placed on a copy that is still in the bin. */
export const isOnCopy = sql`exists (${itsItem} and ${placedOn.state} = 'moved')`;

/**
 * `hold` was placed on another item, and covers this one too. A hold on a moved copy covers that copy alone while
 * it is in the bin, since its key may have gone to another record. Any other covers its record by the key: flagged
 * again, left in place, or moved later.
 */
function coversByKey(covered: Covered): SQL {
  return sql`(${sameRecord(covered, hold)} and ${covered.id} <> ${hold.itemId} and ${covered.state} <> 'cut'
    and (${covered.state} <> 'moved' or ${covered.id} > ${hold.itemId}) and not ${isOnCopy})`;
}

/** Each hold on one of these items, with the item's entry. An OR of the two halves could not be joined by hashing. */
export function holdsOn(covered: Covered, entry: SQL<string>, alsoByKey?: SQL): Query<Hold & { entry: string }> {
  const ways = [sql`${covered.id} = ${hold.itemId}`, all(coversByKey(covered), alsoByKey)];
  const fields = { ...hold.fields, entry };
  return union(ways.map((covers) => query`select ${fields} from ${hold} join ${covered} on ${covers}`));
}

const covered = aliased(item, "covered");
const countsForEntry = sql`${covered.entryId} is null or not exists (${itsItem})`;

/**
 * Each hold, with the entry that it keeps. A hold on a related row counts for the entry only if it has no entry of
 * its own, so that every hold that stops a purge is shown, and can be lifted, somewhere in the bin.
 */
export const heldEntries = holdsOn(covered, entryOf(covered), countsForEntry).named("held");

/** IS TRUE has the planner work the held entries out once, where it might do so again for every row of a page. */
export function isHeld(id: SQL): SQL<boolean> {
  return sql`((${id} in (select ${heldEntries.entry} from ${heldEntries})) is true)`;
}

/** The newest hold of an entry. Most entries are answered by index, however many holds there are. */
export function holdOf(current: Current, entry: Rows<Item>): SQL<{ reason: string; actor: string; at: string } | null> {
  const told = ({ reason, actor, tenantId, placedAt }: Fields<Hold>): SQL => {
    const elsewhere = isOtherTenant(current, tenantId);
    return jsonObject({
      reason: unless(elsewhere, reason, literal("Its reason is not shown to your tenant")),
      actor: unless(elsewhere, actor, literal(anotherTenant)),
      at: isoText(placedAt),
    });
  };
  return sql`coalesce(
    (select ${told(hold)} from ${hold} where ${hold.itemId} = ${entry.id} or ${coversByKey(entry)}
      order by ${hold.placedAt} desc limit 1),
    case when ${entry.related} is not null then (
      select jsonb_object_agg(${heldEntries.entry}, ${told(heldEntries)} order by ${heldEntries.placedAt})
      from ${heldEntries} where ${heldEntries.itemId} <> ${heldEntries.entry}
    ) -> ${entry.id}::text end)`;
}

/** An entry that has a hold already gets the new reason. */
export async function placeHolds(work: Work, chosen: Chosen, given: string): Promise<void> {
  const about = {
    reason: sql`${given}::text`,
    actor: sql`${actorOf(work.current)}::text`,
    tenantId: sql`${work.current.tenant?.id ?? null}::uuid`,
    placedAt: sql`now()`,
  };
  const isRenewed = sql`${hold.itemId} = ${chosen.entry} and ${hold.tableId} = ${chosen.tableId}`;
  const unheld = query`select ${{ itemId: chosen.entry, tableId: chosen.tableId, key: chosen.key, ...about }}
    from ${chosen} where not exists (select from renewed where renewed.entry = ${chosen.entry})`;
  await work.run(sql`with renewed as (${updateIn(hold, about, isRenewed, chosen)} returning ${chosen.entry})
    ${insertInto(hold, unheld)}`);
  await work.noteGrowth(holds, chosen.size);
}

/** The only code that deletes a hold. Only a person's release may call it. Gives a query for the entries that had a hold. */
export async function liftHolds(work: Work, chosen: Chosen): Promise<SQL> {
  const lifted = await work.scratch(query`select ${{ id: heldEntries.id, entry: heldEntries.entry }}
    from ${heldEntries} join ${chosen} on ${chosen.entry} = ${heldEntries.entry}`);
  await work.run(sql`delete from ${hold} where ${hold.id} in (select ${lifted.id} from ${lifted})`);
  return sql`select ${lifted.entry} from ${lifted}`;
}

/** A record that is to get a copy of a hold. */
export type Heir = Pick<Hold, "itemId" | "tableId" | "key"> & { holdId: string };

export async function extendHolds(work: Work, heirs: Query<Heir>): Promise<void> {
  const heir = heirs.named("heir");
  const has = aliased(hold, "has");
  const { itemId, tableId, key } = heir;
  const { reason, actor, tenantId, placedAt } = hold;
  const missing = query`select distinct ${{ itemId, tableId, key, reason, actor, tenantId, placedAt }}
    from ${heir} join ${hold} on ${hold.id} = ${heir.holdId}
    where not exists (select from ${has} where ${has.itemId} = ${itemId} and ${has.tableId} = ${tableId}
      and ${has.key} is not distinct from ${key} and ${has.placedAt} = ${hold.placedAt})`;
  await work.run(insertInto(hold, missing));
}

/** Lets the holds that meet a condition follow their records to another key or table. */
export function updateHolds(work: Work, values: Assigned<Pick<Hold, "tableId" | "key">>, which: SQL): Promise<number> {
  return work.run(updateIn(hold, values, which));
}
