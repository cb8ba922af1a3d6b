import { sql } from "drizzle-orm";
import { all, any, identifier, list, opaque } from "@/db/sql";
import { discarded } from "@/lib/access/scopes";
import { matchesKey } from "@/lib/catalog/keys";
import { parentsFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { Rejection } from "@/lib/engine/isolate";
import { changeTogether, type Counted } from "@/lib/engine/verify";
import { flagOf, markOf, storedValue, type Group, type LiveGroup } from "@/lib/store/groups";
import type { Watch } from "../replay/watch";
import { isReturning } from "../restore/outcome";

/** Clears the discard column of each row that still bears our mark. Where triggers run, it is given `watches`. */
export async function unflag(
  work: Work,
  taken: OldScratch,
  flagged: LiveGroup[],
  watches?: Map<Group, Watch>,
): Promise<void> {
  const order = parentsFirst(flagged.map(({ resource }) => resource)).flat();
  for (const group of flagged.toSorted((a, b) => order.indexOf(a.resource) - order.indexOf(b.resource))) {
    const watch = watches?.get(group);
    await changeTogether(work, "UPDATE", [clearing(group, taken, watch, watches !== undefined)], watch?.store);
  }
}

function clearing(group: LiveGroup, taken: OldScratch, watch: Watch | undefined, amidTriggers: boolean): Counted {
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
  // A parent's trigger may have cleared the flag a moment ago.
  const toClear = amidTriggers ? any(stillOurs, sql`not ${discarded(ref, flag)}`) : stillOurs;
  const statement = sql`update ${ref.from} set ${list(assignments)} from ${taken.name} t ${watch?.from}
    where ${all(isReturning(group), matchesKey(ref, sql`t.key`), toClear, watch?.where)}
    returning t.id, not ${discarded(ref, flag)} as cleared ${watch?.returning}`;
  return { resource: group.resource, statement, expected: group.count, took: sql`cleared` };
}
