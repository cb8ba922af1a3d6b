import { identifier, list, query } from "@/db";
import { byParentsFirst, tableName } from "@/lib/catalog";
import { changeTogether, justCounted, type Counted } from "@/lib/engine/verify";
import { withTable, placedColumns, type GroupWithTable } from "@/lib/store/groups";
import { valuesIn } from "@/lib/store/values";
import { unflag } from "./flags";
import { relink } from "./links";
import { isReturning, type Returning, type WorkingCopy } from "./working-copy";

/** Puts the returning items back, where no trigger has a say. */
export function putBack(returning: Returning): Promise<void> {
  const { work, items, groups } = returning;
  return work.inOwnZone(async () => {
    const inserts = withTable(groups, "moved").map((group) => insertion(group, items));
    for (const together of byParentsFirst(inserts)) await changeTogether(work, "INSERT", together);
    await unflag(returning);
    await relink(returning);
  });
}

function insertion(group: GroupWithTable, items: WorkingCopy): Counted<unknown> {
  const columns = placedColumns(group);
  const statement = query`
    insert into ${tableName(group.resource)} (${list(columns.map(({ name }) => identifier(name)))}) overriding system value
    select ${list(columns.map(valuesIn(group, items)))} from ${items} where ${isReturning(group, items)}
    returning ${justCounted}`;
  return { resource: group.resource, statement, expected: group.count };
}
