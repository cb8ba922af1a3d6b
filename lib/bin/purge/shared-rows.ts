import { aliased, any, query, sql, union, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import { isFlaggedText, rowExists } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import { conflict, failEntries, namedRecord, quoted, type Conflict, type Explain } from "@/lib/engine/conflicts";
import { entryOf, sameRecord } from "@/lib/store/conditions";
import { inGroup, withTable } from "@/lib/store/groups";
import { holdsOn, isHeld } from "@/lib/store/holds";
import { storedText } from "@/lib/store/values";
import { findNeeds } from "../put-back/needs";
import { workingCopyOf } from "../put-back/working-copy";
import type { Purging } from "./types";

// One row can be in two entries. Say a comment is flagged, and later its post is moved to the bin. The comment's entry
// still has the flagged item, but the row itself is now a copy in the post's entry. That copy is a "guest", and the
// post's entry is its "host".
//
// Purging the host alone would take the comment before it is due, so that is refused. Purging the comment's entry alone
// takes the guest out of the host, unless the host is held or could not be restored without it.

/** Copies in other entries that go with the purged ones. `entry` is the purged entry that each belongs to. */
export type Guests = Scratch<{ entry: string; id: string; host: string }>;

/** Fails the entries that would harm another, and gives the guests of the rest. */
export async function findGuests(purging: Purging): Promise<Guests | null> {
  // An entry that fails stays in the bin, and may then stand in the way of others.
  for (;;) {
    if (await failEntries(purging, ...hostsOfOthers(purging))) continue;
    if (await failEntries(purging, withHeldRows(purging))) continue;
    const guests = await guestsOf(purging);
    if (!guests || !(await failEntries(purging, await neededByHosts(purging, guests)))) return guests;
  }
}

const otherEntry = { held: isHeld(entry.id), named: namedRecord(entry, entry.id) };

function isChosen({ chosen }: Purging, id: SQL): SQL {
  return sql`exists (select from ${chosen} where ${chosen.entry} = ${id})`;
}

/** Entries with a copy of a row that another entry flagged, or that a held one left in place. */
function hostsOfOthers(purging: Purging): Conflict[] {
  const { work, items, groups } = purging;
  const moved = withTable(groups, "moved");
  if (moved.length === 0 || !work.catalog.resources.some((resource) => resource.flag)) return [];
  const wasFlagged = moved.map((group) => {
    const { flag } = group.resource;
    return flag ? isFlaggedText(flag, storedText(group, items, flag.column)) : undefined;
  });
  const failing = query`
    select ${{ entry: items.entry, ...otherEntry }} from ${items}
    join ${item} on ${sameRecord(item, items)} and ${item.state} in ('flagged', 'left')
    join ${entry} on ${entry.id} = ${entryOf(item)}
    where ${items.state} = 'moved' and not ${isChosen(purging, entry.id)}
      and case ${item.state} when 'flagged' then ${any(...wasFlagged)} else ${otherEntry.held} end`;
  const adviceIfNotHeld = "has its own entry and due date. Purge that first, or both together";
  return [conflict(failing, explainOther("It contains rows of", adviceIfNotHeld))];
}

/** The last word on holds: whatever else the bin says about a row, one that a hold covers stays. */
function withHeldRows({ items }: Purging): Conflict {
  const failing = holdsOn(items, items.entry);
  return conflict(failing, ({ reason }) => ({
    code: "held",
    reason: `One of its related rows is under a legal hold: ${reason}`,
  }));
}

/** The copies of the flagged rows that are no longer in their table, and of the rows that were left in place under those. */
async function guestsOf(purging: Purging): Promise<Guests | null> {
  const { work, items, groups, locking } = purging;
  const copy = { entry: items.entry, id: item.id, host: entryOf(item) };
  const withCopy = sql`${items} join ${item} on ${sameRecord(item, items)} and ${item.state} = 'moved'`;
  const ofFlagged = withTable(groups, "flagged").map(
    (group) => query`select ${copy} from ${withCopy}
      where ${inGroup(group, items)} and not ${rowExists(group.resource, items.key)}
        and ${isChosen(purging, copy.entry)} and not ${isChosen(purging, copy.host)}`,
  );
  if (ofFlagged.length === 0) return null;
  const guests = await work.scratch(query`
    with flagged as (${union(ofFlagged)})
    select * from flagged
    union
    select ${copy} from ${withCopy}
    where ${items.state} = 'left' and (${items.entry}, ${item.entryId}) in (select entry, host from flagged)`);
  if (guests.size === 0) return null;
  const hosts = sql`select from ${item} where ${item.id} in (select ${guests.host} from ${guests}) order by ${item.id}`;
  if (locking) await work.run(sql`${hosts} for update`);
  return guests;
}

/** Entries with a guest that its host cannot do without: the host is held, or the guest is its record or a parent of its other rows. */
async function neededByHosts({ work }: Purging, guests: Guests): Promise<Conflict> {
  const hosts = await workingCopyOf(work, sql`select ${guests.host} from ${guests}`);
  const { needs } = await findNeeds({ ...hosts, groups: withTable(hosts.groups, "moved") });
  const also = aliased(guests, "also");
  const neededByRest = sql`select ${needs.parent} from ${needs}
    where not exists (select from ${also} where ${also.id} = ${needs.id})`;
  const failing = query`select ${{ entry: guests.entry, ...otherEntry }}
    from ${guests} join ${entry} on ${entry.id} = ${guests.host}
    where ${otherEntry.held} or ${guests.id} = ${guests.host} or ${guests.id} in (${neededByRest})`;
  const explain = explainOther("Its rows were later moved to the bin with", "needs them. Purge both together");
  return conflict(failing, explain);
}

function explainOther(problem: string, adviceIfNotHeld: string): Explain<{ held: boolean }> {
  return ({ held }, other) => ({
    code: held ? "held" : "blocked",
    reason: `${problem} ${other ? quoted(other) : "another entry"}, which ${held ? "is on hold" : adviceIfNotHeld}.`,
    obstacle: other,
  });
}
