import { all, query, sql } from "@/db";
import { item, journalled } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import { isGivenKey, publicKeyOf } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { ofTable } from "@/lib/store/conditions";
import { rowScope } from "@/lib/undo/scope";
import { catchUpOnChanges } from "./catch-up";

/** The key that a batch left a record with, which may be the same. Null if the batch put the record in the bin. */
export async function keyAfter(current: Current, name: string, key: string, batchId: string): Promise<string | null> {
  await catchUpOnChanges(current, "records.read");
  return read(current, "records.read", async (work) => {
    const resource = findResource(current, work.catalog, name);
    const isRemoved = all(
      sql`${item.batchId} = ${batchId}::bigint and ${item.state} in ('moved', 'flagged')`,
      ofTable(item, resource),
      isGivenKey(current, resource, item.key, [key]),
      rowScope(work, item),
    );
    if (await work.exists(sql`select from ${item} where ${isRemoved}`)) return null;
    const isRekeyed = all(
      sql`${journalled.batchId} = ${batchId}::bigint and ${journalled.formerKey} is not null`,
      ofTable(journalled, resource),
      isGivenKey(current, resource, journalled.formerKey, [key]),
      rowScope(work, journalled),
    );
    const [found] = await work.rows(query`select ${{ key: journalled.key }} from ${journalled}
      where ${isRekeyed} order by ${journalled.id} limit 1`);
    return typeof found?.key === "string" ? publicKeyOf(resource, found.key) : key;
  });
}
