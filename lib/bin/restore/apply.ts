import { sql, type SQL } from "drizzle-orm";
import { rows, run } from "@/db/client";
import { all, identifier, list, opaque } from "@/db/sql";
import type { Work } from "@/lib/access/door";
import { discarded } from "@/lib/access/scopes";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo, tableName } from "@/lib/catalog/ref";
import type { Column } from "@/lib/catalog/types";
import { notDistinct } from "@/lib/catalog/values";
import { Rejection, swallowed } from "../isolate";
import { rehome } from "../membership";
import { parentsFirst } from "../order";
import { changeTogether, type Counted } from "../plan/changes";
import type { Scratch } from "../scratch";
import { bodyOf, flagOf, inGroup, live, markOf, storedText, storedValue, type Group, type LiveGroup } from "../stored";
import { advanceSequences } from "./sequences";

/** Puts back the items in `groups`, which are those of `taken` that wait for nothing. */
export async function putBack(work: Work, taken: Scratch, groups: Group[]): Promise<void> {
  const moved = live(groups, "moved");
  for (const together of parentsFirst(moved.map(({ resource }) => resource))) {
    const inserts = moved.filter(({ resource }) => together.includes(resource)).map((group) => insert(group, taken));
    await changeTogether(work, "INSERT", inserts);
  }
  await advanceSequences(work, taken, moved);
  for (const group of live(groups, "flagged")) await changeTogether(work, "UPDATE", [unflag(group, taken)]);
  await relink(work, taken, live(groups, "cut"));
}

/** Takes the items that were put back out of the bin, and hands those that wait to their new entries. */
export async function leaveBin(work: Work, taken: Scratch): Promise<void> {
  await work.tx.execute(
    sql`update salvage.items i set entry_id = null from ${taken.name} t where i.id = t.id and t.waits_for = t.id`,
  );
  await rehome(work, sql`select id as item, waits_for as target from ${taken.name} where waits_for <> id`);
  await work.tx.execute(
    sql`delete from salvage.items i using ${taken.name} t where i.id = t.id and t.waits_for is null and t.state <> 'cut'`,
  );
}

function returning(group: Group): SQL {
  return sql`${inGroup(group, "t")} and t.waits_for is null`;
}

function placedColumns(group: Group): Column[] {
  return group.placed.filter((column): column is Column => column !== null && !column.generated);
}

function insert(group: LiveGroup, taken: Scratch): Counted {
  const columns = placedColumns(group);
  const statement = sql`insert into ${tableName(group.resource)} (${list(columns.map(({ name }) => identifier(name)))})
    overriding system value
    select ${list(columns.map((column) => storedValue(group, "t", column)))} from ${taken.name} t where ${returning(group)}
    returning 1`;
  return { resource: group.resource, statement, expected: group.count };
}

function unflag(group: LiveGroup, taken: Scratch): Counted {
  const ref = refTo(group.resource, "r");
  const [flag, by] = [flagOf(group), group.placed[1]];
  if (!flag) throw new Rejection(`"${group.resource.name}" no longer has a discard column.`);
  const cleared =
    flag.kind === "boolean"
      ? sql`case when t.body is null then false else ${storedValue(group, "t", flag)} end`
      : sql`null`;
  const assignments = [sql`${identifier(flag.name)} = ${cleared}`];
  if (by) {
    const before = storedValue(group, "t", by);
    assignments.push(
      sql`${identifier(by.name)} = ${by.nullable ? before : sql`coalesce(${before}, ${ref.column(by)})`}`,
    );
  }
  const stillOurs = opaque(
    sql`${discarded(ref, flag)} and ${markOf(flag, ref.column(flag))} is not distinct from t.mark`,
  );
  const statement = sql`update ${ref.from} set ${list(assignments)} from ${taken.name} t
    where ${returning(group)} and ${matchesKey(ref, sql`t.key`)} and ${stillOurs} returning not ${discarded(ref, flag)} as cleared`;
  return { resource: group.resource, statement, expected: group.count, took: sql`cleared` };
}

/** Makes cut links again, where the row is still as the discard left it. A made link's item turns to `left`. */
async function relink(work: Work, taken: Scratch, cuts: LiveGroup[]): Promise<void> {
  const attempt = async (group: LiveGroup): Promise<number> => {
    const { key, parents } = group.resource;
    const columns = placedColumns(group).filter(
      (column) =>
        !key.includes(column) &&
        column.identity !== "always" &&
        (key.length > 0 || parents.some((each) => each.columns.includes(column))),
    );
    if (columns.length === 0) return 0;
    const ref = refTo(group.resource, "r");
    const match = key.length > 0 ? byKey(group, taken) : byValues(group, taken);
    const assignments = columns.map((column) => sql`${identifier(column.name)} = ${storedValue(group, "t", column)}`);
    const made = await work.asUser(() =>
      run(
        work.tx,
        sql`with made as (update ${ref.from} set ${list(assignments)} from ${match.from} where ${match.where} returning t.id)
          update ${taken.name} set state = 'left' where id in (select id from made)`,
      ),
    );
    const missed = await rows(work.tx, sql`select from ${ref.from}, ${match.from} where ${match.where} limit 1`);
    if (missed.length > 0 && key.length > 0) throw swallowed(group.resource.name, "UPDATE");
    return made;
  };
  // A row without a key that lost two links matches the earlier cut only once the later one is undone.
  for (let pending = cuts; pending.length > 0;) {
    let made = 0;
    for (const group of pending) made += await attempt(group);
    pending = made > 0 ? cuts.filter(({ resource }) => resource.key.length === 0) : [];
  }
}

function byKey(group: LiveGroup, taken: Scratch): { from: SQL; where: SQL } {
  const ref = refTo(group.resource, "r");
  const untouched = placedColumns(group).map((column) =>
    notDistinct(column, ref.column(column), storedValue(group, "t", column, "cut_to")),
  );
  return { from: sql`${taken.name} t`, where: all(returning(group), matchesKey(ref, sql`t.key`), ...untouched) };
}

/** Equal rows are interchangeable, so each item is paired with any one of them. */
function byValues(group: LiveGroup, taken: Scratch): { from: SQL; where: SQL } {
  const columns = placedColumns(group);
  const now = refTo(group.resource, "now");
  const expected = sql`array[${list(columns.map((column) => storedText(group, "t", column, "cut_to")))}]`;
  const actual = bodyOf(columns, now.column);
  const from = sql`(
      select t.*, ${expected} as texts, row_number() over (partition by ${expected} order by t.id desc) as nth
      from ${taken.name} t where ${returning(group)}
    ) t join (
      select now.tableoid as part, now.ctid as place, ${actual} as texts, row_number() over (partition by ${actual}) as nth
      from ${now.from}
    ) present using (texts, nth)`;
  return { from, where: sql`r.tableoid = present.part and r.ctid = present.place` };
}

/** A link whose row is itself in the bin goes on to that row's entry. Any other was changed by someone, and is dropped. */
export async function settleLinks(work: Work, taken: Scratch, groups: Group[]): Promise<void> {
  if (!groups.some(({ state }) => state === "cut")) return;
  const unmade = sql`t.state = 'cut' and t.waits_for is null`;
  const holder = (which: SQL): SQL => sql`(
    select coalesce(i.entry_id, i.id) from salvage.items i where i.table_id = t.table_id and ${which}
      and not exists (select from ${taken.name} x where x.id = i.id and x.waits_for is null)
    order by i.id + 0 desc limit 1)`;
  await rehome(
    work,
    sql`select * from (
      select t.id as item, case when t.key is null then ${holder(sql`i.key is null and i.state in ('moved', 'cut')`)}
        else ${holder(sql`i.key = t.key and i.state = 'moved'`)} end as target
      from ${taken.name} t where ${unmade}
    ) links where target is not null`,
  );
  await work.tx.execute(
    sql`delete from salvage.items i using ${taken.name} t where i.id = t.id and t.waits_for is null and i.entry_id = t.entry`,
  );
}
