import { aliased, all, any, query, sql, type Query, type Rows, type SQL } from "@/db";
import { item, shape } from "@/db/handles";
import { discarded } from "@/lib/access/scopes";
import { hasCaptures } from "@/lib/capture/inbox";
import { isFlaggedText, matchesKey, refTo, systemColumn, type Flag, type Resource } from "@/lib/catalog";
import { entryOf, ofTable, sameRecord, type Item, type Keyed } from "@/lib/store/conditions";
import { isHeld } from "@/lib/store/holds";
import { markOf } from "@/lib/store/marks";

export interface Outdated extends Pick<Item, "id" | "entryId" | "key"> {
  /** What the row bears now. */
  mark: string | null;
  rowIsFlagged: boolean;
  rowIsGone: boolean;
  /** True: the item stays, with the time that its row bears now. False: it leaves the bin. */
  stays: boolean;
}

/**
 * The flagged items that no longer agree with their rows:
 * - The row was cleared or deleted, or `flag` is no longer its table's. The item goes.
 * - The row bears a later time, so the app has discarded it anew. The item goes, unless its entry is held.
 * - The row bears an earlier time, which only corrects the date. The item stays. Among archives that counts as a later
 *   one does, or a backdated archive would fall due as our discard.
 */
export function outdatedItems(resource: Resource, flag: Flag | null, checked: Rows<Item>): Query<Outdated> {
  const row = refTo(resource);
  const mark = markOf(row, flag);
  const superseded = resource.flag !== null && resource.flag !== flag;
  const stillFlagged = superseded ? sql`false` : discarded(row, flag);
  const rowIsGone = sql<boolean>`${systemColumn(row, "tableoid")} is null`;
  const corrects = flag?.archives ? sql`false` : sql`${mark} < ${checked.mark}`;
  const sameDiscard = sql`${corrects} or ${checked.mark} is null or ${isHeld(entryOf(checked))}`;
  const stays = sql<boolean>`${all(stillFlagged, sameDiscard)} is true`;
  const { id, entryId, key } = checked;
  return query`
    select ${{ id, entryId, key, mark, rowIsFlagged: discarded(row), rowIsGone, stays }}
    from ${checked} left join ${row.from} on ${matchesKey(row, key)}
    where ${ofTable(checked, resource)} and ${checked.state} = 'flagged' and case
      when ${rowIsGone} then not ${mayBeElsewhere(checked, resource, flag)}
      else not ${stillFlagged} or ${mark} is distinct from ${checked.mark} end`;
}

/**
 * A row that is not in its table need not be gone. Row-level security may hide it, its only copy may wait in the inbox,
 * or it may have been moved into another entry, from which it comes back flagged.
 */
export function mayBeElsewhere(flagged: Keyed, resource: Resource, flag: Flag | null): SQL {
  if (resource.rowSecurity) return sql`true`;
  if (!flag) return hasCaptures(resource);
  const copy = aliased(item, "copy");
  const movedWhileFlagged = sql`exists (
    select from ${copy} join ${shape} on ${shape.id} = ${copy.shapeId},
      jsonb_array_elements(${shape.columns}) with ordinality stored(about, place)
    where ${sameRecord(copy, flagged)} and ${copy.state} = 'moved'
      and stored.about->>'name' = ${flag.column.name} and ${isFlaggedText(flag, sql`${copy.body}[stored.place]`)})`;
  return any(hasCaptures(resource), movedWhileFlagged);
}
