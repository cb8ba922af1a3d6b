import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import type { PickedRule } from "@/db/schema";
import { integer, opaque, textArray } from "@/db/sql";
import { discarded } from "@/lib/access/scopes";
import { closedMessage } from "@/lib/catalog/closing";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import { rules } from "@/lib/config/schema";
import { fill, type OldScratch } from "@/lib/door/scratch";
import { Rejection } from "@/lib/engine/isolate";
import { flagOf, inGroup, live, markOf, sameMark } from "@/lib/store/groups";
import { heldEntries } from "@/lib/store/holds";
import { settle, type Settled } from "../plan/plan";
import { isAbout, type Ruling } from "../plan/rules";
import { carriedFrom, plannedKey } from "../plan/tables";
import { lockClause, lockStep, tableFor, type Plan } from "../plan/walk";
import { settleNested, type Purging } from "./nested";

export interface PurgePlan extends Settled {
  /** Moved copies, in other entries, of rows that these entries flagged. */
  copies: OldScratch | null;
}

/** Fails the entries that may not go, and finds the rows in the owner's tables that go with the rest. */
export async function planPurge(purging: Purging): Promise<PurgePlan> {
  const { work, chosen, failures, lock } = purging;
  const held = sql`select entry, jsonb_build_object('text', h.reason) as facts
    from ${chosen.name} join ${heldEntries} held using (entry) join salvage.holds h on h.id = held.hold`;
  await failures.drop(work, chosen, held, ({ text }) => ({ code: "held", reason: `It is on hold: ${text}` }));
  await dropClosed(purging);
  await dropKept(purging);

  const rulings = await rulingsOf(purging);
  let copies: OldScratch | null = null;
  const rounds = await settle(chosen, failures, async () => {
    copies = await settleNested(purging);
    return seed({ work, mode: "purge", locking: lock, rulings, tables: new Map(), steps: [] }, purging);
  });
  return { ...(rounds.at(-1) as Settled), copies };
}

async function dropClosed({ work, chosen, taken, failures }: Purging): Promise<void> {
  for (const table of work.catalog.closed) {
    const query = sql`select entry, null::jsonb as facts from ${taken.name} where table_id = ${integer(table.id)}`;
    const reason = `It holds rows of a closed table. ${closedMessage(table)}`;
    await failures.drop(work, chosen, query, () => ({ code: "closed", reason }));
  }
}

/** Rows that were flagged in a table that has no discard column today are listed as kept, and so must stay. */
async function dropKept({ work, chosen, taken, groups, failures }: Purging): Promise<void> {
  for (const group of live(groups, "flagged").filter(({ resource }) => !resource.discardColumn)) {
    const { name, key } = group.resource;
    const ref = refTo(group.resource, "r");
    const inTable = key.length > 0 ? sql`join ${ref.from} on ${matchesKey(ref, sql`t.key`)}` : sql``;
    const query = sql`select t.entry, null::jsonb as facts from ${taken.name} t ${inTable} where ${inGroup(group, "t")}`;
    const reason = `"${name}" no longer has a discard column, so its rows in this entry count as kept. Name that column in the config again, or restore the entry and discard it anew.`;
    await failures.drop(work, chosen, query, () => ({ code: "blocked", reason }));
  }
}

/** Each entry is purged by the rules that were picked for its discard. */
async function rulingsOf({ work, chosen }: Purging): Promise<Plan["rulings"]> {
  const batches = await rows<{ id: string; rules: PickedRule[] }>(
    work.tx,
    sql`select id::text, rules from salvage.batches where rules is not null and id in (select batch_id from ${chosen.name})`,
  );
  const inBatches = (entry: SQL, ids: string[]): SQL =>
    sql`exists (select from ${chosen.name} x where x.entry = ${entry} and x.batch_id = any(${textArray(ids)}::bigint[]))`;

  return (relation) => {
    const picked = batches.flatMap(({ id, rules: all }) =>
      all.filter((each) => isAbout(each, relation) && each.rule !== relation.rule).map(({ rule }) => ({ id, rule })),
    );
    if (picked.length === 0) return [{ rule: relation.rule }];
    return rules.flatMap((rule): Ruling[] => {
      if (rule === relation.rule)
        return [
          {
            rule,
            when: (entry) =>
              sql`not ${inBatches(
                entry,
                picked.map(({ id }) => id),
              )}`,
          },
        ];
      const ids = picked.filter((each) => each.rule === rule).map(({ id }) => id);
      return ids.length > 0 ? [{ rule, when: (entry) => inBatches(entry, ids) }] : [];
    });
  };
}

async function seed(plan: Plan, { work, chosen, taken, groups }: Purging): Promise<Plan> {
  const flagged = live(groups, "flagged").filter(({ resource }) => resource.discardColumn);
  const items = sql`${taken.name} t join ${chosen.name} using (entry)`;
  for (const group of flagged) {
    const ref = refTo(group.resource, "c");
    const flag = group.resource.discardColumn;
    // Tested again on the row as it is once locked. A later time is the app's own discard, which need not be due.
    const stillOurs =
      flag && flag === flagOf(group)
        ? opaque(sql`${discarded(ref)} and ${sameMark(markOf(flag, ref.column(flag)), sql`item.mark`)}`)
        : sql`false`;
    await fill(
      work,
      await tableFor(plan, group.resource),
      sql`select entry, 0, ${carriedFrom(ref)} from ${items} join salvage.items item on item.id = t.id
        join ${ref.from} on ${matchesKey(ref, sql`t.key`)}
        where ${inGroup(group, "t")} and ${stillOurs} ${lockClause(plan, ref)}`,
    );
  }
  for (const table of plan.tables.values()) {
    const { resource } = table;
    if (resource.hasPolicies) await lockStep(plan, table, 0, table.count);
    const groupsOfTable = flagged.filter((group) => group.resource === resource);
    if (table.count === groupsOfTable.reduce((total, { count }) => total + count, 0)) continue;
    // Counted, because under a LIMIT the planner expects an early find and scans the plan's rows once for each item.
    const { unseen } = await oneRow<{ unseen: number }>(
      work.tx,
      sql`select count(*)::int as unseen from ${items} where t.table_id = ${resource.id} and t.state = 'flagged'
        and not exists (select from ${table.name} p where ${plannedKey(resource, "p")} = t.key)
        and not exists (select from salvage.items i where i.table_id = t.table_id and i.key = t.key and i.state = 'moved')`,
    );
    if (unseen > 0)
      throw new Rejection(
        `A row of "${resource.name}" was just restored or flagged again by the app, or is hidden from Salvage.`,
      );
  }
  return plan;
}
