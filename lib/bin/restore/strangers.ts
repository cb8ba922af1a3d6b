import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer, textArray, unionAll } from "@/db/sql";
import type { Work } from "@/lib/access/door";
import { nameable } from "@/lib/access/scopes";
import { keyText, titleText } from "@/lib/catalog/keys";
import { refTo, sameValues } from "@/lib/catalog/ref";
import type { Relation } from "@/lib/catalog/types";
import { equal, typed } from "@/lib/catalog/values";
import { namedRecord, quoted, type Explain } from "../failures";
import type { Scratch } from "../scratch";
import { groupsOf, inGroup, live, storedRefers, type Group, type LiveGroup } from "../stored";
import { rowsOf } from "../taken";
import type { Conflict } from "./conflicts";
import { parentKey } from "./needs";

/** Rows whose own parent went after them, while another record has its key by now and would be given them. */
export async function strangerConflicts(work: Work, groups: Group[], taken: Scratch): Promise<Conflict[]> {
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
    if (purged && byKey)
      conflicts.push(conflict(work, group, relation, taken, parentPurged(group, relation, taken), "was purged"));
  }
  return conflicts;
}

/** `orphans` is a query for the ids of the items whose own parent is away. */
function conflict(
  { current }: Work,
  group: LiveGroup,
  relation: Relation,
  taken: Scratch,
  orphans: SQL,
  fate: string,
): Conflict {
  const { from, where, row } = rowsOf(group, taken.name);
  const stranger = refTo(relation.parent, "stranger");
  const applies = relation.where.map(({ column, value }) => equal(column, row.column(column), typed(value, column)));
  const named = namedRecord(integer(relation.parent.id), keyText(stranger), titleText(stranger));
  const query = sql`select t.entry, jsonb_build_object('own', t.id = t.entry,
      'named', case when ${nameable(current, stranger)} then jsonb_build_array(${named}) end) as facts
    from ${from} join ${stranger.from} on ${sameValues(relation, row.column, stranger.column)}
    where ${all(where, ...applies)} and t.waits_for is null and t.id in (${orphans})`;
  const [child, parent] = [group.resource.noun.one, relation.parent.noun.one];
  const explain: Explain = ({ own }, [record]) => ({
    code: "differs",
    reason:
      `${own ? `Its own ${parent}` : `The ${parent} of a related ${child}`} ${fate}, and another ${parent}${record ? `, ${quoted(record)},` : ""} has that key now. ` +
      `Accept the changes to give the ${child} to that one.`,
    obstacle: record,
  });
  return { query, explain };
}

async function parentInBin(
  work: Work,
  group: LiveGroup,
  relation: Relation,
  taken: Scratch,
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

/** A purge leaves only the key, in its event. One that took an earlier holder of the key, moved long before, is no sign. */
function parentPurged(group: LiveGroup, relation: Relation, taken: Scratch): SQL {
  const { from, where, row } = rowsOf(group, taken.name);
  const ofTable = sql`salvage.event_keys k where k.table_id = ${integer(relation.parent.id)}`;
  const earlierHolder = relation.parent.discardColumn
    ? sql`false`
    : sql`h.before in ('discarded', 'captured') and h.before_at < w.discarded_at`;
  return sql`with wanted as materialized (
      select t.id, t.discarded_at, ${parentKey(row, relation)} as key from ${from} where ${where}
    ), runs as (
      select event_id, keys from ${ofTable} and first_key = last_key and first_key in (select key from wanted)
      union all
      select event_id, keys from ${ofTable} and first_key <> last_key
        and first_key <= (select max(key) from wanted) and last_key >= (select min(key) from wanted)
    ), history as (
      select k.key, e.action, e.at, lag(e.action) over by_key as before, lag(e.at) over by_key as before_at
      from runs join salvage.events e on e.id = runs.event_id cross join unnest(runs.keys) k(key)
      where e.action in ('discarded', 'captured', 'restored', 'purged') and k.key in (select key from wanted)
      window by_key as (partition by k.key order by e.at, e.id)
    )
    select w.id from wanted w join history h on h.key = w.key
    where h.action = 'purged' and h.at >= w.discarded_at and (${earlierHolder}) is not true`;
}
