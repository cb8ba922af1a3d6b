import { sql } from "drizzle-orm";
import { identifier, list } from "@/db/sql";
import { parentsFirst } from "@/lib/catalog/order";
import { tableName } from "@/lib/catalog/ref";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { changeTogether, type Counted } from "@/lib/engine/verify";
import { rehome } from "@/lib/store/entries";
import { live, placedColumns, storedValue, type Group, type LiveGroup } from "@/lib/store/groups";
import { isReturning } from "../restore/outcome";
import { unflag } from "./flags";
import { relink } from "./links";

/** Puts back the items in `groups`, which are those of `taken` that wait for nothing, where no trigger has a say. */
export function putBack(work: Work, taken: OldScratch, groups: Group[]): Promise<void> {
  const moved = live(groups, "moved");
  return work.inOwnZone(async () => {
    for (const together of parentsFirst(moved.map(({ resource }) => resource))) {
      const inserts = moved.filter(({ resource }) => together.includes(resource)).map((group) => insert(group, taken));
      await changeTogether(work, "INSERT", inserts);
    }
    await unflag(work, taken, live(groups, "flagged"));
    await relink(work, taken, live(groups, "cut"));
  });
}

/** Takes the items that were put back out of the bin, and hands those that wait to their new entries. */
export async function leaveBin(work: Work, taken: OldScratch): Promise<void> {
  await work.tx.execute(
    sql`update salvage.items i set entry_id = null from ${taken.name} t where i.id = t.id and t.waits_for = t.id`,
  );
  await rehome(work, sql`select id as item, waits_for as target from ${taken.name} where waits_for <> id`);
  await work.tx.execute(
    sql`delete from salvage.items i using ${taken.name} t where i.id = t.id and t.waits_for is null and t.state <> 'cut'`,
  );
}

function insert(group: LiveGroup, taken: OldScratch): Counted {
  const columns = placedColumns(group);
  const statement = sql`insert into ${tableName(group.resource)} (${list(columns.map(({ name }) => identifier(name)))})
    overriding system value
    select ${list(columns.map((column) => storedValue(group, "t", column)))} from ${taken.name} t where ${isReturning(group)}
    returning 1`;
  return { resource: group.resource, statement, expected: group.count };
}
