import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer, textArray, unionAll } from "@/db/sql";
import { nameable } from "@/lib/access/scopes";
import { keyText, titleText } from "@/lib/catalog/keys";
import { meetsWhere, refTo, sameValues } from "@/lib/catalog/ref";
import type { Relation } from "@/lib/catalog/types";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { namedRecord, quoted, type Explain } from "@/lib/engine/failures";
import { groupsOf, inGroup, live, storedRefers, type Group, type LiveGroup } from "@/lib/store/groups";
import { parentKey } from "../put-back/needs";
import { rowsOf } from "../put-back/working-copy";
import type { Conflict } from "./conflicts";

/** Rows whose own parent went after them, while another record has its key by now and would be given them. */
export async function strangerConflicts(work: Work, groups: Group[], taken: OldScratch): Promise<Conflict[]> {
  const links = live(groups, "moved").flatMap((group) =>
    group.resource.parents
      .filter(
        ({ parent, columns }) => parent.privileges.select && columns.every((column) => group.placed.includes(column)),
      )
      .map((relation) => ({ group, relation })),
  );
  if (links.length === 0) return [];
  const tables = await rows<{ id: number; inBin: boolean; purged: boolean }>(
    work.tx,
    sql`select p.id, (select key from salvage.items where table_id = p.id and key is not null order by key limit 1) is not null as "inBin",
        exists (select from salvage.events where action = 'purged' and at >= (select min(discarded_at) from ${taken.name})) as purged
      from unnest(${textArray([...new Set(links.map(({ relation }) => String(relation.parent.id)))])}::int[]) p(id)`,
  );

  const conflicts: Conflict[] = [];
  for (const { group, relation } of links) {
    const { inBin, purged } = tables.find(({ id }) => id === relation.parent.id) ?? {};
    const byKey =
      relation.parent.key.length > 0 && relation.parent.key.every((each) => relation.references.includes(each));
    if (inBin)
      conflicts.push(
        conflict(work, group, relation, taken, await parentInBin(work, group, relation, taken, byKey), "is in the bin"),
      );
    if (purged && byKey) {
      conflicts.push(conflict(work, group, relation, taken, parentPurged(group, relation, taken), "was purged"));
      if (groups.some(({ resource, state }) => resource === relation.parent && state === "moved"))
        conflicts.push(returningStranger(group, relation, taken));
    }
  }
  return conflicts;
}

/** `orphans` is a query for the ids of the items whose own parent is away. */
function conflict(
  { current }: Work,
  group: LiveGroup,
  relation: Relation,
  taken: OldScratch,
  orphans: SQL,
  fate: string,
): Conflict {
  const { from, where, row } = rowsOf(group, taken.name);
  const stranger = refTo(relation.parent, "stranger");
  const named = namedRecord(integer(relation.parent.id), keyText(stranger), titleText(stranger));
  const query = sql`select t.entry, jsonb_build_object('own', t.id = t.entry,
      'named', case when ${nameable(current, stranger)} then jsonb_build_array(${named}) end) as facts
    from ${from} join ${stranger.from} on ${sameValues(relation, row.column, stranger.column)}
    where ${all(where, meetsWhere(relation, row))} and t.waits_for is null and t.id in (${orphans})`;
  return { query, explain: explainStranger(relation, fate) };
}

function explainStranger(relation: Relation, fate: string): Explain {
  const [child, parent] = [relation.child.noun.one, relation.parent.noun.one];
  return ({ own }, [record]) => ({
    code: "differs",
    reason:
      `${own ? `Its own ${parent}` : `The ${parent} of a related ${child}`} ${fate}, and another ${parent}${record ? `, ${quoted(record)},` : ""} has that key now. ` +
      `Accept the changes to give the ${child} to that one.`,
    obstacle: record,
  });
}

async function parentInBin(
  work: Work,
  group: LiveGroup,
  relation: Relation,
  taken: OldScratch,
  byKey: boolean,
): Promise<SQL> {
  const { from, where, row } = rowsOf(group, taken.name);
  const moved = sql`p.table_id = ${integer(relation.parent.id)} and p.state = 'moved'`;
  const matches = byKey
    ? [sql`${moved} and p.key = ${parentKey(row, relation)}`]
    : live(await groupsOf(work, sql`(select * from salvage.items p where ${moved})`), "moved").map((parent) =>
        all(inGroup(parent, "p"), storedRefers(relation, group, parent)),
      );
  return unionAll([
    sql`select 0::bigint where false`,
    ...matches.map(
      (match) => sql`select t.id from ${from} join salvage.items p on ${match}
        where ${where} and p.discarded_at >= t.discarded_at
          and not exists (select from ${taken.name} back where back.id = p.id and back.waits_for is null)`,
    ),
  ]);
}

function parentPurged(group: LiveGroup, relation: Relation, taken: OldScratch): SQL {
  return sql`${withHistory(group, relation, taken)} select id from bereft`;
}

/** The record with the key returns in this restore, but the key had gone to the bin once more before that one did. */
function returningStranger(group: LiveGroup, relation: Relation, taken: OldScratch): Conflict {
  const query = sql`select * from (${withHistory(group, relation, taken)}
    select distinct w.entry, jsonb_build_object('own', w.id = w.entry) as facts from bereft w
    join ${taken.name} back on back.table_id = ${integer(relation.parent.id)} and back.key = w.key
      and back.state = 'moved' and back.waits_for is null
    join history h on h.key = w.key and h.action <> 'restored' and h.at >= w.discarded_at and h.at < back.discarded_at
      and h.batch_id is distinct from back.batch_id) found`;
  return { query, explain: explainStranger(relation, "was purged") };
}

/**
 * A WITH clause for the `history` of the parents' keys, and the items that are `bereft` of their parent. A purge leaves
 * only the key, in its event. One that took an earlier holder of the key, moved long before, is no sign.
 */
function withHistory(group: LiveGroup, relation: Relation, taken: OldScratch): SQL {
  const { from, where, row } = rowsOf(group, taken.name);
  const ofTable = sql`salvage.event_keys k where k.table_id = ${integer(relation.parent.id)}`;
  const earlierHolder = relation.parent.discardColumn
    ? sql`false`
    : sql`h.before in ('discarded', 'captured') and h.before_at < w.discarded_at`;
  return sql`with wanted as materialized (
      select t.id, t.entry, t.discarded_at, ${parentKey(row, relation)} as key from ${from}
      where ${all(where, meetsWhere(relation, row))} and t.waits_for is null
    ), runs as (
      select event_id, keys from ${ofTable} and first_key = last_key and first_key in (select key from wanted)
      union all
      select event_id, keys from ${ofTable} and first_key <> last_key
        and first_key <= (select max(key) from wanted) and last_key >= (select min(key) from wanted)
    ), history as (
      select k.key, e.action, e.at, e.batch_id, lag(e.action) over by_key as before, lag(e.at) over by_key as before_at
      from runs join salvage.events e on e.id = runs.event_id cross join unnest(runs.keys) k(key)
      where e.action in ('discarded', 'captured', 'restored', 'purged') and k.key in (select key from wanted)
      window by_key as (partition by k.key order by e.at, e.id)
    ), bereft as (
      select w.* from wanted w join history h on h.key = w.key
      where h.action = 'purged' and h.at >= w.discarded_at and (${earlierHolder}) is not true
    )`;
}
