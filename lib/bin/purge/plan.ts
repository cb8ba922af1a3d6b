import { all, countRows, idArray, opaque, query, sql, type SQL } from "@/db";
import { batch, item } from "@/db/handles";
import { discarded } from "@/lib/access/scopes";
import { matchesKey, refTo, rowExists } from "@/lib/catalog";
import { closedMessage } from "@/lib/catalog/closing";
import { rules } from "@/lib/config/resource-settings";
import { conflict, entriesAmong, failEntries, type Conflict } from "@/lib/engine/conflicts";
import { Rejection } from "@/lib/engine/rejection";
import { hasCopy, ofTable } from "@/lib/store/conditions";
import { flagOf, inGroup, withTable } from "@/lib/store/groups";
import { heldEntries } from "@/lib/store/holds";
import { markOf, sameMark } from "@/lib/store/marks";
import { isAbout, type Ruling } from "../walk/rules";
import { carriedFrom, plannedKey } from "../walk/tables";
import { walkUntilClear, type ClearWalk } from "../walk/until-clear";
import { lockClause, lockStep, startWalk, tableFor, type Walk } from "../walk/walk";
import { findGuests, type Guests } from "./shared-rows";
import type { Purging } from "./types";

/** Fails the entries that may not go, and finds the rows in the owner's tables that go with the rest. */
export async function walkPurge(purging: Purging): Promise<{ walk: ClearWalk; guests: Guests | null }> {
  await failEntries(purging, held(purging), ...inClosedTables(purging), ...keptAfterAll(purging));
  const rulings = await rulingsOf(purging);
  let guests: Guests | null = null;
  const walk = await walkUntilClear(purging, async () => {
    guests = await findGuests(purging);
    return startFromFlaggedRows(purging, startWalk({ ...purging, mode: "purge", rulings }));
  });
  return { walk, guests };
}

function held({ chosen }: Purging): Conflict {
  const failing = query`select ${{ entry: chosen.entry, reason: heldEntries.reason }}
    from ${chosen} join ${heldEntries} using (entry)`;
  return conflict(failing, ({ reason }) => ({ code: "held", reason: `It is under a legal hold: ${reason}` }));
}

function inClosedTables({ work, items }: Purging): Conflict[] {
  return work.catalog.closed.map((table) => {
    const failing = entriesAmong(items, ofTable(items, table));
    return conflict(failing, { code: "closed", reason: `It contains rows of a closed table. ${closedMessage(table)}` });
  });
}

/** Rows that were flagged in a table that has no discard column today are listed as kept, and so must stay. */
function keptAfterAll({ items, groups }: Purging): Conflict[] {
  return withTable(groups, "flagged").flatMap((group) => {
    const { resource } = group;
    if (resource.flag) return [];
    const stillThere = resource.key.length > 0 ? rowExists(resource, items.key) : undefined;
    const failing = entriesAmong(items, all(inGroup(group, items), stillThere));
    const reason = `"${resource.name}" no longer has a discard column, so its rows in this entry count as kept. Name that column in the config again, or restore the entry and discard it anew.`;
    return conflict(failing, { code: "blocked", reason });
  });
}

/** Each entry is purged by the rules that were picked for its discard. */
async function rulingsOf({ work, chosen }: Purging): Promise<Walk["rulings"]> {
  const batches = await work.rows(query`select ${{ id: batch.id, picked: batch.rules }} from ${batch}
    where ${batch.rules} is not null and ${batch.id} in (select ${chosen.batchId} from ${chosen})`);
  const picks = batches.flatMap(({ id, picked }) => (picked ?? []).map((each) => ({ ...each, id })));
  const inBatches = (some: { id: string }[], id: SQL): SQL =>
    sql`exists (select from ${chosen} where ${chosen.entry} = ${id}
      and ${chosen.batchId} = any(${idArray(some.map((each) => each.id))}))`;

  return (relation) => {
    const others = picks.filter((each) => isAbout(each, relation) && each.rule !== relation.rule);
    if (others.length === 0) return [{ rule: relation.rule }];
    return rules.flatMap((rule): Ruling[] => {
      if (rule === relation.rule) return [{ rule, when: (id) => sql`not ${inBatches(others, id)}` }];
      const withRule = others.filter((each) => each.rule === rule);
      return withRule.length > 0 ? [{ rule, when: (id) => inBatches(withRule, id) }] : [];
    });
  };
}

async function startFromFlaggedRows({ work, chosen, items, groups }: Purging, walk: Walk): Promise<Walk> {
  const flagged = withTable(groups, "flagged").filter(({ resource }) => resource.flag);
  const remaining = sql`${items} join ${chosen} using (entry)`;
  for (const group of flagged) {
    const row = refTo(group.resource);
    // Tested again on the row as it is once locked. A later time is the app's own discard, which need not be due.
    // Without `opaque`, stale figures for flagged rows could make the join quadratic.
    const bearsMark = opaque(sql`${discarded(row)} and ${sameMark(markOf(row), items.mark)}`);
    const stillOurs = group.resource.flag === flagOf(group) ? bearsMark : sql`false`;
    const table = await tableFor(walk, group.resource);
    await table.add(query`select ${{ entry: items.entry, step: sql`0`, ...carriedFrom(row) }}
      from ${remaining} join ${row.from} on ${matchesKey(row, items.key)}
      where ${inGroup(group, items)} and ${stillOurs} ${lockClause(walk, row)}`);
  }

  for (const [resource, table] of walk.tables) {
    if (resource.hasPolicies) await lockStep(walk, table, 0, table.size);
    const expected = flagged.reduce((total, group) => total + (group.resource === resource ? group.count : 0), 0);
    if (table.size === expected) continue;
    // Counted, because under a LIMIT the planner expects an early find and scans the walk's rows once for each item.
    const { unseen } = await work.row(query`select ${{ unseen: countRows }} from ${remaining}
      where ${ofTable(items, resource)} and ${items.state} = 'flagged'
        and not exists (select from ${table} where ${plannedKey(resource, table)} = ${items.key})
        and not ${hasCopy(items, item)}`);
    const reason = `A row of "${resource.name}" was just restored or soft-deleted again by the app, or is hidden from Salvage.`;
    if (unseen > 0) throw new Rejection(reason);
  }
  return walk;
}
