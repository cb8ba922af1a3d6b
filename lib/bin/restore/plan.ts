import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer, list } from "@/db/sql";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { namedRecord, quoted, type Explain, type Failures } from "@/lib/engine/failures";
import type { RestoreRequest } from "@/lib/engine/outcome";
import { groupsOf } from "@/lib/store/groups";
import { columnsToCut } from "../plan/rules";
import { findNeeds, type Needs } from "../put-back/needs";
import { constraintConflicts, rivalConflicts, structuralConflicts, type Conflict } from "./conflicts";
import { lockParents } from "./lock-parents";
import { indexesThatMakeRoom } from "./making-room";
import { retypedConflicts } from "./retyped";
import { strangerConflicts } from "./strangers";

export interface Restoring {
  work: Work;
  chosen: OldScratch;
  taken: OldScratch;
  failures: Failures;
  request: RestoreRequest;
  /** The entries, as `e`, that the user may know of. */
  scope: SQL;
  /** False for a preview, which must not hold up the owner's app. */
  lock: boolean;
}

/** Fails the entries that cannot return, and marks the related rows that must wait for another entry. */
export async function settleRestore(restoring: Restoring): Promise<void> {
  const { work, taken, request } = restoring;
  await drop(restoring, structuralConflicts(await groupsOf(work, taken.name), taken, request.dropMissing));
  const groups = await groupsOf(work, taken.name);
  if (restoring.lock) await lockParents(work, taken, groups);
  const needs = await findNeeds(work, taken, groups);
  if (needs.count > 0) {
    await work.tx.execute(sql`create index on ${needs.name} (parent)`);
    await settleOrphans(restoring, needs);
  }
  const spared = await indexesThatMakeRoom(work, groups);
  // An entry that fails stays in the bin, and so may keep others there.
  do {
    if (needs.count > 0) await settleWaiting(restoring, needs);
  } while (
    (await drop(restoring, constraintConflicts(work, groups, taken, spared))) ||
    (await drop(restoring, rivalConflicts(groups, taken, spared))) ||
    (!request.acceptChanges && (await drop(restoring, await strangerConflicts(work, groups, taken)))) ||
    (request.askIfRetyped && (await drop(restoring, retypedConflicts(work, groups, taken))))
  );
}

export async function drop({ work, chosen, taken, failures }: Restoring, conflicts: Conflict[]): Promise<boolean> {
  let dropped = 0;
  for (const { query, explain } of conflicts) dropped += await failures.drop(work, chosen, query, explain);
  if (dropped === 0) return false;
  await work.tx.execute(
    sql`delete from ${taken.name} t where not exists (select from ${chosen.name} c where c.entry = t.entry)`,
  );
  return true;
}

/** Rows whose parent is gone for good. */
async function settleOrphans(restoring: Restoring, needs: Needs): Promise<void> {
  const { work, taken, request } = restoring;
  const orphaned = await rows<{ link: number }>(
    work.tx,
    sql`select distinct link from ${needs.name} where parent is null order by 1`,
  );
  for (const { link } of orphaned) {
    const { group, relation } = needs.links[link] as Needs["links"][number];
    const orphans = sql`select item, entry from ${needs.name} where link = ${integer(link)} and parent is null`;
    const change = (assignments: SQL): Promise<unknown> =>
      work.tx.execute(sql`update ${taken.name} set ${assignments} where id in (select item from (${orphans}) o)`);
    const cuttable = relation.rule === "keep" ? columnsToCut(relation).filter((column) => column.nullable) : [];
    const [child, parent] = [relation.child.noun, relation.parent.noun.one];

    if (group.state === "cut") {
      // The link has nothing to return to. Like a row left in place, it needs no undoing.
      await change(sql`state = 'left', key = null`);
    } else if (request.leaveBehind && cuttable.length > 0) {
      const emptied = cuttable.map((column) => sql`body[${integer(group.placed.indexOf(column) + 1)}] = null`);
      await change(list([...emptied, sql`cut_to = null`]));
    } else {
      const explain: Explain = ({ own }) => {
        if (cuttable.length > 0) {
          const reason = `${own ? "It refers" : `Related ${child.many} refer`} to a ${parent} that no longer exists, or whose key may have changed. You can restore without that link.`;
          return { code: "orphans", reason };
        }
        if (own)
          return {
            code: "parent-gone",
            reason: `Its ${parent} was purged or deleted, or its key may have changed. It can return only if a ${parent} with the same key exists again.`,
          };
        const reason = `Some related ${child.many} cannot return, because their ${parent} was purged or deleted, or its key may have changed. You can restore the rest and leave those in the bin.`;
        return { code: "orphans", reason };
      };
      const failing = request.leaveBehind ? sql`where item = entry` : sql``;
      await drop(restoring, [
        {
          query: sql`select entry, jsonb_build_object('own', item = entry) as facts from (${orphans}) o ${failing}`,
          explain,
        },
      ]);
      await change(sql`waits_for = id`);
    }
  }
}

/** Rows whose parent stays in the bin: a record fails, and a related row waits for the parent's entry. */
async function settleWaiting(restoring: Restoring, needs: Needs): Promise<void> {
  const { work, taken, scope } = restoring;
  const outside = sql`select n.item, coalesce(i.entry_id, i.id) as target from ${needs.name} n join salvage.items i on i.id = n.parent
    where not exists (select from ${taken.name} t where t.id = n.parent) and exists (select from ${taken.name} t where t.id = n.item)`;
  const seeds = sql`${outside} union select id, id from ${taken.name} where waits_for = id`;
  if ((await rows(work.tx, sql`select from (${seeds}) s limit 1`)).length === 0) return;

  const edges = await scratch(
    work,
    sql`select parent, item from ${needs.name} where parent is not null union all select entry, id from ${taken.name} where id <> entry`,
  );
  await work.tx.execute(sql`create index on ${edges.name} (parent)`);
  const blocked = await scratch(
    work,
    sql`with recursive blocked(item) as (
        select item from (${seeds}) s
        union select e.item from blocked b cross join lateral (select item from ${edges.name} where parent = b.item offset 0) e
      ) select item from blocked`,
  );
  const query = sql`
    select b.item as entry, jsonb_build_object('own', why.own, 'count', why.link, 'text', case when e.id is not null then 'known' end,
      'named', case when ${scope} then jsonb_build_array(${namedRecord(sql`e.table_id`, sql`e.key`, sql`e.label`, sql`e.id`)}) end) as facts
    from ${blocked.name} b join ${taken.name} root on root.id = b.item and root.id = root.entry
    left join (
      select distinct on (n.entry) n.entry, n.item = n.entry as own, n.link, coalesce(i.entry_id, i.id) as holder
      from ${needs.name} n join salvage.items i on i.id = n.parent
      where coalesce(i.entry_id, i.id) <> n.entry
        and (exists (select from ${blocked.name} x where x.item = n.parent) or not exists (select from ${taken.name} t where t.id = n.parent))
      order by n.entry, n.item = n.entry desc
    ) why on why.entry = b.item
    left join salvage.items e on e.id = why.holder`;
  await drop(restoring, [{ query, explain: explainWaiting(needs) }]);

  await work.tx.execute(sql`
    with recursive waiting(item, target) as (
      (${seeds})
      union select n.item, w.target from waiting w cross join lateral (select item from ${needs.name} where parent = w.item offset 0) n
    )
    update ${taken.name} t set waits_for = w.target
    from (select distinct on (item) item, target from waiting order by item, target = item desc, target desc) w where t.id = w.item`);
}

function explainWaiting({ links }: Needs): Explain {
  return ({ own, count: link, text }, [entry]) => {
    if (!text) return { code: "parent-gone", reason: "It depends on related rows whose parent was purged or deleted." };
    const parent = typeof link === "number" ? links[link]?.relation.parent : undefined;
    const holder = entry ? quoted(entry) : "a record that you cannot restore";
    const problem = !parent
      ? `It was later moved to the bin with ${holder}.`
      : entry?.table === parent.name && own
        ? `Its ${parent.noun.one} ${holder} is in the bin.`
        : `It needs a ${parent.noun.one} that is in the bin with ${holder}.`;
    const advice = entry
      ? "Restore that first, or restore this with its parents."
      : "Ask a manager or an admin to restore it.";
    return { code: "parent-in-bin", reason: `${problem} ${advice}`, obstacle: entry };
  };
}
