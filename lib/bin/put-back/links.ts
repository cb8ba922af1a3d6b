import { sql, type SQL } from "drizzle-orm";
import { rows, run } from "@/db/client";
import { all, identifier, list } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Column } from "@/lib/catalog/types";
import { notDistinct } from "@/lib/catalog/values";
import { inUtc } from "@/lib/catalog/zone";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { swallowed } from "@/lib/engine/isolate";
import { rehome } from "@/lib/store/entries";
import { bodyOf, placedColumns, storedText, storedValue, type Group, type LiveGroup } from "@/lib/store/groups";
import type { Watch } from "../replay/watch";
import { isReturning } from "../restore/outcome";

/** Makes cut links again, where the row is still as the discard left it. A made link's item turns to `left`. */
export async function relink(
  work: Work,
  taken: OldScratch,
  cuts: LiveGroup[],
  watches?: Map<Group, Watch>,
): Promise<void> {
  const attempt = async (group: LiveGroup): Promise<number> => {
    const statement = relinking(work, group, taken, { watch: watches?.get(group) });
    if (!statement) return 0;
    const made = await work.asUser(() => run(work.tx, statement));
    if (group.resource.key.length === 0) return made;
    const { from, where } = byKey(group, taken);
    const missed = await rows(
      work.tx,
      sql`select from ${refTo(group.resource, "r").from}, ${from} where ${where} limit 1`,
    );
    if (missed.length > 0) throw swallowed(group.resource.name, "UPDATE");
    return made;
  };
  // A row without a key that lost two links matches the earlier cut only once the later one is undone.
  for (let pending = cuts; pending.length > 0;) {
    let made = 0;
    for (const group of pending) made += await attempt(group);
    pending = made > 0 ? cuts.filter(({ resource }) => resource.key.length === 0) : [];
  }
}

/** The statement that makes a group's links, or `only` some of them. There is none if their columns are gone. */
export function relinking(
  work: Work,
  group: LiveGroup,
  taken: OldScratch,
  { watch, only }: { watch?: Watch; only?: SQL },
): SQL | undefined {
  const columns = linkColumns(group);
  if (columns.length === 0) return undefined;
  const match = group.resource.key.length > 0 ? byKey(group, taken) : byValues(work, group, taken);
  const assignments = columns.map((column) => sql`${identifier(column.name)} = ${storedValue(group, "t", column)}`);
  return sql`with made as (
      update ${refTo(group.resource, "r").from} set ${list(assignments)} from ${match.from} ${watch?.from}
      where ${all(match.where, only, watch?.where)} returning t.id ${watch?.returning}
    ) ${watch && sql`, stored as (${watch.store(sql`select * from made`)})`}
    update ${taken.name} set state = 'left' where id in (select id from made)`;
}

export function linkColumns(group: LiveGroup): Column[] {
  const { key, parents } = group.resource;
  return placedColumns(group).filter(
    (column) =>
      !key.includes(column) &&
      column.identity !== "always" &&
      (key.length > 0 || parents.some((each) => each.columns.includes(column))),
  );
}

/** The link of the row `r` is as the cut item `t` left it. */
export function isUntouched(group: LiveGroup): SQL {
  const ref = refTo(group.resource, "r");
  return all(
    ...placedColumns(group).map((column) =>
      notDistinct(column, ref.column(column), storedValue(group, "t", column, "cut_to")),
    ),
  );
}

function byKey(group: LiveGroup, taken: OldScratch): { from: SQL; where: SQL } {
  const isRow = matchesKey(refTo(group.resource, "r"), sql`t.key`);
  return { from: sql`${taken.name} t`, where: all(isReturning(group), isRow, isUntouched(group)) };
}

/** Equal rows are interchangeable, so each item is paired with any one of them. */
function byValues(work: Work, group: LiveGroup, taken: OldScratch): { from: SQL; where: SQL } {
  const columns = placedColumns(group);
  const now = refTo(group.resource, "now");
  const expected = sql`array[${list(columns.map((column) => storedText(group, "t", column, "cut_to")))}]`;
  const actual = sql`${inUtc(work, sql`${bodyOf(columns, now.column)}::text`)}::text[]`;
  const from = sql`(
      select t.*, ${expected} as texts, row_number() over (partition by ${expected} order by t.id desc) as nth
      from ${taken.name} t where ${isReturning(group)}
    ) t join (
      select now.tableoid as part, now.ctid as place, ${actual} as texts, row_number() over (partition by ${actual}) as nth
      from ${now.from}
    ) present using (texts, nth)`;
  return { from, where: sql`r.tableoid = present.part and r.ctid = present.place` };
}

/** A link whose row is itself in the bin goes on to that row's entry. Any other was changed by someone, and is dropped. */
export async function settleLinks(work: Work, taken: OldScratch, groups: Group[]): Promise<void> {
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
