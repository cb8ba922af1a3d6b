import { all, any, identifier, opaque, query, sql, type SQL } from "@/db";
import { discarded } from "@/lib/access/scopes";
import { byParentsFirst, matchesKey, refTo, sameRow, typed, type Flag, type Ref } from "@/lib/catalog";
import { Rejection } from "@/lib/engine/rejection";
import { changeTogether, type Counted } from "@/lib/engine/verify";
import { flagOf, withTable, type Group, type GroupWithTable } from "@/lib/store/groups";
import { markOf } from "@/lib/store/marks";
import { valuesIn } from "@/lib/store/values";
import { isReturning, type Returning, type WorkingCopy } from "./working-copy";

/** Additions to the UPDATE that clears a flag or makes a link again, which notice what a trigger does to the row. */
export interface Watch {
  /** The same table, which shows each row as it was before. */
  was: Ref;
  returning(row: Ref): Record<string, SQL>;
  /** A statement that stores what the UPDATE returned. */
  store(returned: SQL): SQL;
}

/** Clears the discard column of each row that still bears our mark. Where triggers run, it is given `watches`. */
export async function unflag({ work, items, groups }: Returning, watches?: Map<Group, Watch>): Promise<void> {
  for (const group of byParentsFirst(withTable(groups, "flagged")).flat()) {
    const { resource, count } = group;
    const row = refTo(resource);
    const flag = flagOf(group);
    if (!flag) throw new Rejection(`"${resource.name}" no longer has a discard column.`);
    const cleared = sql`not ${discarded(row, flag)}`;
    // Without `opaque`, the figures from before a bulk discard would make this join quadratic.
    const stillOurs = opaque(sql`${discarded(row, flag)} and ${markOf(row, flag)} is not distinct from ${items.mark}`);
    // A parent's trigger may have cleared the flag a moment ago.
    const toClear = watches ? any(stillOurs, cleared) : stillOurs;
    const watch = watches?.get(group);
    const statement = query`
      update ${row.from} set ${clearing(group, items, row, flag)} from ${items} ${watch && sql`, ${watch.was.from}`}
      where ${all(isReturning(group, items), matchesKey(row, items.key), toClear, watch && sameRow(watch.was, row))}
      returning ${{ id: items.id, cleared, ...watch?.returning(row) }}`;
    const change: Counted<{ cleared: unknown }> = {
      resource,
      statement,
      expected: count,
      counts: (each) => each.cleared,
    };
    await changeTogether(work, "UPDATE", [change], watch?.store);
  }
}

/** Gives the discard column, and the one that says who discarded, the values that they had. */
function clearing(group: GroupWithTable, items: WorkingCopy, row: Ref, flag: Flag): SQL {
  const before = valuesIn(group, items);
  const by = group.placed[1];
  const wasBy = by && (by.nullable ? before(by) : sql`coalesce(${before(by)}, ${row.column(by)})`);
  return sql`${identifier(flag.column.name)} = ${keptValue(group, items, flag)} ${by ? sql`, ${identifier(by.name)} = ${wasBy}` : undefined}`;
}

/** What the discard overwrote. Of a row that the app flagged, that is not known. */
export function keptValue(group: GroupWithTable, items: WorkingCopy, { column, kept }: Flag): SQL {
  const usual = typed(kept, column);
  if (column.kind.startsWith("timestamp") || group.placed[0] !== column) return usual;
  return sql`(case when ${items.body} is null then ${usual} else ${valuesIn(group, items)(column)} end)`;
}
