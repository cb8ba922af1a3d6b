import { identifier, list, query, sql, type SQL } from "@/db";
import { byParentsFirst, tableName } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { swallowed } from "@/lib/engine/rejection";
import { changeTogether, justCounted } from "@/lib/engine/verify";
import { backfilledColumns, backfilledValue } from "@/lib/store/backfills";
import { withTable, placedColumns, type GroupWithTable } from "@/lib/store/groups";
import { valuesIn } from "@/lib/store/values";
import { unflag } from "./flags";
import { relink } from "./links";
import { isReturning, type Returning, type WorkingCopy } from "./working-copy";

/** Puts the returning items back, where no trigger has a say. */
export function putBack(returning: Returning): Promise<void> {
  const { work, items, groups } = returning;
  return work.inOwnZone(async () => {
    for (const together of byParentsFirst(withTable(groups, "moved"))) await insert(work, together, items);
    await unflag(returning);
    await relink(returning);
  });
}

async function insert(work: Work, together: GroupWithTable[], items: WorkingCopy): Promise<void> {
  const [only, other] = together;
  if (only && !other) {
    // A statement that runs alone tells its own count, and so keeps no row for each that it inserts.
    const count = await work.asUser(() => work.run(insertion(only, items)));
    if (count !== only.count) throw swallowed(only.resource.name, "INSERT");
    return;
  }
  const inserts = together.map((group) => {
    const statement = query`${insertion(group, items)} returning ${justCounted}`;
    return { resource: group.resource, statement, expected: group.count };
  });
  await changeTogether(work, "INSERT", inserts);
}

function insertion(group: GroupWithTable, items: WorkingCopy): SQL {
  const placed = placedColumns(group);
  const backfilled = backfilledColumns(group);
  const columns = [...placed, ...backfilled];
  const values = [
    ...placed.map(valuesIn(group, items)),
    ...backfilled.map((column) => backfilledValue(group.resource, column)),
  ];
  return sql`
    insert into ${tableName(group.resource)} (${list(columns.map(({ name }) => identifier(name)))}) overriding system value
    select ${list(values)} from ${items} where ${isReturning(group, items)}`;
}
