import { all, countRows, query, sql } from "@/db";
import { counted } from "@/lib/catalog/words";
import { flagOf, withTable } from "@/lib/store/groups";
import { isReturning, type Returning } from "../put-back/working-copy";

/** A state column has many kept values, and which of them the owner's app overwrote is not stored with the entry. */
export async function guessedStateNotes({ work, items, groups }: Returning): Promise<string[]> {
  const notes: string[] = [];
  for (const group of withTable(groups, "flagged")) {
    const flag = flagOf(group);
    if (!flag || (flag.column.kind !== "text" && flag.column.kind !== "enum")) continue;
    const isUnknown = group.placed[0] === flag.column ? sql`${items.body} is null` : undefined;
    const { count } = await work.row(
      query`select ${{ count: countRows }} from ${items} where ${all(isReturning(group, items), isUnknown)}`,
    );
    if (count === 0) continue;
    const rows = counted(count, group.resource.noun);
    const state = flag.kept === null ? "NULL" : `"${flag.kept}"`;
    notes.push(
      `Your app soft-deleted ${rows}, so the restore sets ${flag.column.name} to ${state}, whatever it was before.`,
    );
  }
  return notes;
}
