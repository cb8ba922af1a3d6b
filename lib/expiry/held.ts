import { query, sql, union } from "@/db";
import { hold } from "@/db/handles";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { itemsOf } from "@/lib/store/conditions";
import { heldEntries } from "@/lib/store/holds";

export type HeldRecords = Scratch<{ tableId: number; key: string | null }>;

/** Each record that has a hold, and all that went to the bin with a held entry. */
export function heldRecords(work: Work): Promise<HeldRecords> {
  const member = itemsOf(sql`select ${heldEntries.entry} from ${heldEntries}`);
  return work.scratch(
    union([
      query`select ${{ tableId: hold.tableId, key: hold.key }} from ${hold}`,
      query`select ${{ tableId: member.tableId, key: member.key }} from ${member}`,
    ]),
  );
}
