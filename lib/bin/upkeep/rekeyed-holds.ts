import { aliased, integer, query, selectList, sql, type Fields, type Rows, type SQL } from "@/db";
import { item } from "@/db/handles";
import { discarded } from "@/lib/access/scopes";
import { keyText, refTo, titleText, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { copiesIn, itemsOf, ofTable, type Item } from "@/lib/store/conditions";
import { extendHolds, heldEntries, type Heir } from "@/lib/store/holds";
import { markOf, sameMark } from "@/lib/store/marks";

interface Signs {
  isGone(held: Rows<Item>): SQL;
  /** The key was unknown to the bin until now. */
  isNew(key: SQL): SQL;
}

/**
 * A held row whose key the app has changed seems to be gone. Its holds go to the new flagged row with the same time and
 * title, or failing that to every one that shares either, and to later copies with its title.
 */
export async function holdRekeyedRows(work: Work, resource: Resource, { isGone, isNew }: Signs): Promise<void> {
  if (!resource.flag) return;
  const held = itemsOf(heldEntries.entry);
  const about = { itemId: held.id, mark: held.mark, label: sql`${held.label} collate "C"` };
  const gone = await work.scratch(query`select ${{ holdId: heldEntries.id, placedAt: heldEntries.placedAt, ...about }}
    from ${heldEntries} cross join lateral ${held}
    where ${ofTable(held, resource)} and ${held.state} = 'flagged' and ${isGone(held)}`);
  if (gone.size === 0) return;

  const row = refTo(resource);
  const lost = aliased(gone, "lost");
  const ofLost = { holdId: lost.holdId, itemId: lost.itemId, tableId: integer(resource.id) };
  const heir = (key: SQL): Fields<Heir> => ({ ...ofLost, key: sql`${key}` });
  const newcomer = selectList(heir(sql`newcomers.key`));
  const sameTime = sameMark(sql`newcomers.mark`, lost.mark);
  const sameTitle = sql`newcomers.label = ${lost.label}`;
  // One of the rows that were held together stands for all, or each would be paired with every newcomer.
  const oneFor = (shared: SQL): SQL =>
    sql`(select distinct on (${shared}, ${lost.placedAt}) * from unrecognised lost) lost`;
  // MATERIALIZED reads the owner's table once, and not once for each branch of the union.
  const heirs = query`
    with newcomers as materialized (
      select ${keyText(row)} as key, ${markOf(row)} as mark, ${titleText(row)} collate "C" as label
      from ${row.from} where ${discarded(row)} and ${isNew(keyText(row))}
    ), recognised as (
      select ${newcomer} from ${lost} join newcomers on ${sameTime} and ${sameTitle}
    ), unrecognised as (
      select * from ${lost} where not exists (select from recognised where recognised."itemId" = ${lost.itemId})
    )
    select * from recognised
    union all select ${newcomer} from ${oneFor(lost.mark)} join newcomers on ${sameTime}
    union all select ${newcomer} from ${oneFor(lost.label)} join newcomers on ${sameTitle}
    union all select ${heir(item.key)} from unrecognised lost join ${item} on ${item.label} collate "C" = ${lost.label}
      where ${copiesIn(resource)} and ${item.id} > ${lost.itemId} and ${isNew(item.key)}`;
  await extendHolds(work, heirs);
}
